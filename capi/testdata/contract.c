/* Holds the library to what minfeat.h promises. The argument is a model of a text. */
#include <assert.h>
#include <pthread.h>
#include <string.h>

#include "minfeat.h"
#include "read_file.h"

enum { THREADS = 8, ROUNDS = 20, CALLS = 100 };

static const char *const ROW = "\"a text to answer\"";
static const char *const OPTIONS[] = {NULL, "{\"top\": 2}"};

static char *bytes;
static size_t size;
static minfeat_model shared, doomed;
static char *expected[2];

static void expect_error(int succeeded, char **error, const char *part) {
    if (succeeded || !*error || !strstr(*error, part)) {
        fprintf(stderr, "want an error with \"%s\", got %s\n", part, *error ? *error : "none");
        exit(1);
    }
    minfeat_free_string(*error);
}

static void check_errors(void) {
    char *error;
    expect_error(minfeat_load(NULL, 10, &error) != 0, &error, "NULL");
    expect_error(minfeat_load(bytes, (size_t)-1, &error) != 0, &error, "size");
    expect_error(minfeat_load(bytes, 0, &error) != 0, &error, "empty");
    expect_error(minfeat_load(bytes, size / 2, &error) != 0, &error, "cut short");
    expect_error(minfeat_predict(shared, NULL, NULL, &error) != NULL, &error, "a row must be");
    expect_error(minfeat_predict(shared, "\"\xff\"", NULL, &error) != NULL, &error, "UTF-8");
    expect_error(minfeat_predict(shared, ROW, "{\"tpo\": 1}", &error) != NULL, &error, "tpo");
    expect_error(minfeat_predict(0, ROW, NULL, &error) != NULL, &error, "handle 0");
    expect_error(minfeat_describe(shared + (1ULL << 32), &error) != NULL, &error, "handle");
    assert(!minfeat_predict(shared, "{", NULL, NULL));

    minfeat_model freed = minfeat_load(bytes, size, &error);
    assert(freed && !error);
    assert(minfeat_free(freed, &error) && !error);
    expect_error(minfeat_predict(freed, ROW, NULL, &error) != NULL, &error, "freed");
    expect_error(minfeat_free(freed, &error), &error, "freed");
    minfeat_free_string(NULL);
}

/* Returns whether the model answered. An answer must be the expected one. */
static int answers(minfeat_model model, int option) {
    char *answer = minfeat_predict(model, ROW, OPTIONS[option], NULL);
    if (!answer) {
        return 0;
    }
    assert(strcmp(answer, expected[option]) == 0);
    minfeat_free_string(answer);
    return 1;
}

/* Uses a model of its own, a shared one, and one that any thread may free meanwhile. */
static void *work(void *frees) {
    for (int round = 0; round < ROUNDS; round++) {
        minfeat_model own = minfeat_load(bytes, size, NULL);
        for (int call = 0; call < CALLS; call++) {
            assert(answers(own, call % 2));
            assert(answers(shared, call % 2));
            answers(doomed, call % 2);
        }
        assert(minfeat_free(own, NULL));
        if (round >= ROUNDS / 2) {
            *(int *)frees += minfeat_free(doomed, NULL);
        }
    }
    return NULL;
}

static void check_threads(void) {
    pthread_t threads[THREADS];
    int frees[THREADS] = {0};
    doomed = minfeat_load(bytes, size, NULL);
    for (int i = 0; i < THREADS; i++) {
        assert(pthread_create(&threads[i], NULL, work, &frees[i]) == 0);
    }
    int total = 0;
    for (int i = 0; i < THREADS; i++) {
        assert(pthread_join(threads[i], NULL) == 0);
        total += frees[i];
    }
    assert(total == 1);
}

int main(int argc, char **argv) {
    assert(argc == 2);
    bytes = read_file(argv[1], &size);
    shared = minfeat_load(bytes, size, NULL);
    for (int i = 0; i < 2; i++) {
        expected[i] = minfeat_predict(shared, ROW, OPTIONS[i], NULL);
        assert(expected[i]);
    }
    assert(!strstr(expected[0], "\"top\"") && strstr(expected[1], "\"top\""));
    char *description = minfeat_describe(shared, NULL);
    assert(description && strstr(description, "\"kind\":\"text\""));
    minfeat_free_string(description);
    check_errors();
    check_threads();
    return 0;
}
