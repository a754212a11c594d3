// What the C++ interface throws, besides std::bad_alloc.
#pragma once

#include <stdexcept>

#include "basisvoting/export.h"

namespace basisvoting {

/// An argument cannot be used. The message names it and the cure.
class BASISVOTING_API InvalidArgument : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The request needs more memory than the machine has. The message gives the size and a cure.
class BASISVOTING_API TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Execution::interrupted returned true.
class BASISVOTING_API Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("the computation was interrupted") {}
};

}  // namespace basisvoting
