// The translation of PTX to C++, which is compiled with ptx.h.
#pragma once
#include <stdexcept>
#include <string>
#include <vector>

typedef std::vector<std::string> Words;

// This is thrown at whatever the translation does not know.
struct Unknown : std::runtime_error {
  using runtime_error::runtime_error;
};

// Returns the parts of a text between any of some characters, without the empty ones.
Words split(const std::string &text, const char *separators);

// Returns the C++ for a name in PTX. It has a dollar sign, which keeps it apart from the translation's own names.
inline std::string identifier(const std::string &name) { return name[0] == '%' ? "$" + name.substr(1) : "$$" + name; }

// Returns the C++ for one instruction, such as "add.s32 %r1, %r2, 4".
std::string translate_instruction(const std::string &text);

// Returns the C++ for a module that has one kernel and no other function.
std::string translate(const std::string &ptx);
