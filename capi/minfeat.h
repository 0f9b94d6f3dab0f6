/* minfeat.h: answer with a trained minfeat model.
 *
 * Build the library at the top of a clone:
 *
 *     go build -buildmode=c-shared -o libminfeat.so ./capi
 *
 * Any thread may call any function at any time. Strings are UTF-8 and end with a
 * zero byte. The library keeps no pointer that it is given.
 *
 * A function that fails returns 0 or NULL. Unless its argument error is NULL, it sets
 * *error to a message, or to NULL if it succeeds. Release messages and results with
 * minfeat_free_string.
 */
#ifndef MINFEAT_H
#define MINFEAT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The handle of a model. Using one that was freed, or never given, is an error. */
typedef uint64_t minfeat_model;

/* Loads a model from the bytes of its file. */
minfeat_model minfeat_load(const void *bytes, size_t size, char **error);

/* Returns the JSON object with which "predict --stream --json" answers a row.
 *
 * row is JSON: an object such as {"age": 41, "job": "cook"}, or a text in quotes.
 * options is NULL, or a JSON object with any of:
 *
 *     "top": 3                the likeliest labels
 *     "threshold": 0.8        the probability that a label needs; also {"spam": 0.2}
 *     "probabilities": true   every label's probability
 *     "interval": 0.9         a range that holds the true number this often
 *     "contributions": true   each column's part in the answer
 *     "explain": true         the words or columns that made the score
 */
char *minfeat_predict(minfeat_model model, const char *row, const char *options, char **error);

/* Returns a JSON object with the model's task, columns, labels and multi_label. */
char *minfeat_describe(minfeat_model model, char **error);

/* Frees a model, and returns 1. Calls that are under way on other threads still finish. */
int minfeat_free(minfeat_model model, char **error);

/* Frees a string that this library returned. NULL is allowed. */
void minfeat_free_string(char *string);

#ifdef __cplusplus
}
#endif

#endif
