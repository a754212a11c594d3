/* The one assertion of these tests, for C and C++. A test's main returns `failures`. */
#ifndef BASISVOTING_TEST_CHECK_H
#define BASISVOTING_TEST_CHECK_H

#include <stdio.h>

static int failures = 0;

#define CHECK(...)                                                     \
  do {                                                                 \
    if (!(__VA_ARGS__)) {                                              \
      printf("%s:%d: failed: %s\n", __FILE__, __LINE__, #__VA_ARGS__); \
      failures = 1;                                                    \
    }                                                                  \
  } while (0)

#endif
