/* The line protocol in C. It hides a ring of N vertices, whose edge from i to i + 1 weighs i + 1.
 *
 *     cc -o ring examples/ring.c && cutquery forest --program ./ring
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define N 100

int main(void) {
    char line[8 * N];
    while (fgets(line, sizeof line, stdin)) {
        char *word = strtok(line, "\t\n");
        if (strcmp(word, "vertices") == 0) {
            for (int i = 0; i < N; i++) printf("%d%c", i, i < N - 1 ? '\t' : '\n');
        } else if (strcmp(word, "cut") == 0) {
            char inside[N] = {0};
            long cut = 0;
            while ((word = strtok(NULL, "\t\n"))) inside[atoi(word) % N] = 1;
            for (int i = 0; i < N; i++)
                if (inside[i] != inside[(i + 1) % N]) cut += i + 1;
            printf("%ld\n", cut);
        } else if (strcmp(word, "end") == 0) {
            puts("end");
            fflush(stdout);
        }
    }
    return 0;
}
