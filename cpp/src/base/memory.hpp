// What the system is asked about memory, before any of it is used.
#pragma once

#include <string>

namespace basisvoting {

/// Throws TooLarge if `doubles` values exceed the memory that this process may use.
void require_memory(double doubles, const std::string& what, const std::string& cure);

/// Asks for large memory, not yet touched, to be mapped in few pages. It may be ignored.
void prefer_huge_pages(void* memory, std::size_t bytes);

}  // namespace basisvoting
