/* The side of bench/anywhere.py that calls the C library, on Linux. It has the arguments
 * and the output of js/bench/measure.js.
 */
#define _POSIX_C_SOURCE 200809L

#include <string.h>
#include <time.h>
#include <unistd.h>

#include "minfeat.h"
#include "read_file.h"

enum { TIMED_PASSES = 100, CALLS = 1000000, LOADS = 1000, READINGS = 10, MAX_ROWS = 10000 };

static char *bytes;
static size_t size;
static minfeat_model model;
static const char *rows[MAX_ROWS];
static int row_count;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

static void predict(minfeat_model with, const char *row) {
    char *error;
    char *answer = minfeat_predict(with, row, NULL, &error);
    if (!answer) {
        fprintf(stderr, "%s\n", error);
        exit(1);
    }
    minfeat_free_string(answer);
}

static void call(int count) {
    for (int i = 0; i < count; i++) {
        predict(model, rows[i % row_count]);
    }
}

static void load_and_free(int count) {
    for (int i = 0; i < count; i++) {
        minfeat_model another = minfeat_load(bytes, size, NULL);
        predict(another, rows[0]);
        minfeat_free(another, NULL);
    }
}

static long resident_bytes(void) {
    long pages;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || fscanf(file, "%*d %ld", &pages) != 1) {
        perror("/proc/self/statm");
        exit(1);
    }
    fclose(file);
    return pages * sysconf(_SC_PAGESIZE);
}

static void watch_memory(void (*work)(int), int count) {
    for (int i = 0; i < READINGS; i++) {
        work(count / READINGS);
        printf("%s%ld", i == 0 ? "[" : ", ", resident_bytes());
    }
    printf("]");
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: measure time|memory MODEL ROWS\n", stderr);
        return 2;
    }
    size_t length;
    char *lines = read_file(argv[3], &length);
    for (char *line = strtok(lines, "\n"); line && row_count < MAX_ROWS; line = strtok(NULL, "\n")) {
        rows[row_count++] = line;
    }
    double before_load = now();
    bytes = read_file(argv[2], &size);
    model = minfeat_load(bytes, size, NULL);
    double start = now();

    if (strcmp(argv[1], "time") == 0) {
        call(TIMED_PASSES * row_count);
        printf("{\"load\": %g, \"seconds\": %g}\n", start - before_load, (now() - start) / TIMED_PASSES / row_count);
        return 0;
    }
    printf("{\"calls\": ");
    watch_memory(call, CALLS);
    printf(", \"loads\": ");
    watch_memory(load_and_free, LOADS);
    printf("}\n");
    return 0;
}
