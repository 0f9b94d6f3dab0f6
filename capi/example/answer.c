/* Answers each line of standard input, which is a row in JSON:
 *
 *     echo '"WIN a free prize"' | ./answer spam.model '{"top": 2}'
 */
#define _POSIX_C_SOURCE 200809L /* for getline */

#include <stdio.h>
#include <stdlib.h>

#include "minfeat.h"
#include "read_file.h"

int main(int argc, char **argv) {
    if (argc != 2 && argc != 3) {
        fputs("usage: answer MODEL [OPTIONS] < ROWS\n", stderr);
        return 2;
    }
    size_t size;
    char *bytes = read_file(argv[1], &size);
    char *error;
    minfeat_model model = minfeat_load(bytes, size, &error);
    free(bytes);
    if (!model) {
        fprintf(stderr, "%s: %s\n", argv[1], error);
        minfeat_free_string(error);
        return 1;
    }

    const char *options = argc == 3 ? argv[2] : NULL;
    int status = 0;
    char *row = NULL;
    size_t room = 0;
    for (long line = 1; getline(&row, &room, stdin) >= 0; line++) {
        char *answer = minfeat_predict(model, row, options, &error);
        if (!answer) {
            fprintf(stderr, "line %ld: %s\n", line, error);
            status = 1;
        }
        puts(answer ? answer : "null");
        minfeat_free_string(answer);
        minfeat_free_string(error);
    }
    free(row);
    minfeat_free(model, NULL);
    return status;
}
