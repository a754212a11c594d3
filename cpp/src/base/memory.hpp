// Refuses a request that cannot fit before any of it is allocated.
#pragma once

#include <string>

namespace basisvoting {

/// Throws TooLarge if `doubles` values exceed the memory that this process may use.
void require_memory(double doubles, const std::string& what, const std::string& cure);

}  // namespace basisvoting
