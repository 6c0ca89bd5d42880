// Turns a module of PTX into a function of C++: its declarations, its labels and the guards of its instructions.
#include "translate.h"

#include <map>

using std::string;
using std::to_string;

Words split(const string &text, const char *separators) {
  Words words;
  for (size_t start, end = 0; (start = text.find_first_not_of(separators, end)) != text.npos;) {
    end = text.find_first_of(separators, start);
    words.push_back(text.substr(start, end - start));
  }
  return words;
}

// Returns the statements without comments. NVRTC ends each with a semicolon or with its line. A brace that opens or closes
// a scope is a statement too.
static Words statements(const string &ptx) {
  Words all;
  for (const string &line : split(ptx, "\n"))
    for (const string &piece : split(line.substr(0, line.find("//")), ";"))
      for (size_t start = 0; (start = piece.find_first_not_of(" \t", start)) != piece.npos; start += all.back().size())
        all.push_back(piece.substr(start, piece[start] == '{' || piece[start] == '}' ? 1 : piece.npos));
  return all;
}

namespace {

class Translation {
  string name, max_threads = "1024", signature, addresses, arguments, body;
  std::map<string, size_t> lengths; // of the spaces, in bytes
  int depth = 0;                    // of braces

  void allocate(const string &space, const string &variable, size_t alignment, size_t size) {
    const size_t address = (lengths[space] + alignment - 1) / alignment * alignment;
    addresses += "const u64 " + variable + " = " + to_string(address) + ";\n";
    lengths[space] = address + size;
  }

  // .param .u64 sample_param_0
  void declare_parameter(const string &type, const string &variable) {
    if (type != "u64") throw Unknown("the type of the parameter");
    allocate("param", variable, 8, 8);
    signature += (signature.empty() ? "u64 given_" : ", u64 given_") + variable;
    arguments += "store<u64>(param.at(" + variable + ", 8), 0, given_" + variable + ");\n";
  }

  // .shared .align 8 .b8 partial[32], or .shared .align 8 .f64 alone
  void declare_variable(const Words &words) {
    if (words.at(1) != ".align") throw Unknown("the declaration");
    const size_t element = stoi(words.at(3).substr(2)) / 8, count = words.size() > 5 ? stoi(words[5]) : 1;
    allocate(words[0].substr(1), identifier(words.at(4)), stoi(words[2]), element * count);
  }

  // .reg .b32 %r<3> declares %r0, %r1 and %r2. Their bits start as ones, which is NaN.
  void declare_registers(const string &type, const string &declared) {
    const Words parts = split(declared, "<>");
    const string start = (type == "pred" ? type : "b" + type.substr(1)) + " " + identifier(parts[0]);
    const bool numbered = parts.size() > 1;
    for (int i = 0; i < (numbered ? stoi(parts[1]) : 1); i++) body += start + (numbered ? to_string(i) : "") + " = -1;\n";
  }

  void add_directive(const Words &words) {
    const string &directive = words[0];
    if (directive == ".version" || directive == ".target" || directive == ".minnctapersm" || directive == ".pragma") return;
    if (words == Words{".address_size", "64"}) return;

    if (directive == ".visible" && words.at(1) == ".entry" && name.empty()) name = words.at(2);
    else if (directive == ".maxntid") max_threads = words.at(1);
    else if (directive == ".param" && depth == 0) declare_parameter(words.at(1).substr(1), identifier(words.back()));
    else if (directive == ".shared" || directive == ".local") declare_variable(words);
    else if (directive == ".reg" && words.size() == 3) declare_registers(words[1].substr(1), words[2]);
    else throw Unknown("the directive");
  }

  // @%p1 runs an instruction only if that predicate is true, and @!%p1 only if it is false.
  void add_instruction(string text, const string &first) {
    if (first[0] == '@') {
      text = text.substr(text.find(first) + first.size());
      body += (first[1] == '!' ? "if (!" : "if (") + identifier(split(first, "@!").at(0)) + ") ";
    }
    body += "{ " + translate_instruction(text) + " }\n";
  }

public:
  void add(const string &statement) {
    const Words words = split(statement, " \t,()[]");
    if (words.empty()) return; // the end of the parameters
    const string &first = words[0];
    if (first == "{" || first == "}") depth += first == "{" ? 1 : -1, body += first + "\n";
    else if (first[0] == '.') add_directive(words);
    else if (first.back() == ':' && words.size() == 1) body += identifier(first) + ";\n";
    else add_instruction(statement, first);
  }

  string source() {
    return "static const unsigned standin_max_threads = " + max_threads + ";\n" + addresses +
           "extern \"C\" void " + name + "(" + signature + ") {\n" +
           "Space<" + to_string(lengths["param"]) + "> param;\n" +
           "Space<" + to_string(lengths["local"]) + "> local;\n" +
           "auto &shared = block_space<" + to_string(lengths["shared"]) + ">();\n" + arguments + body + "}\n";
  }
};

} // namespace

string translate(const string &ptx) {
  Translation translation;
  for (const string &statement : statements(ptx)) {
    try {
      translation.add(statement);
    } catch (const Unknown &unknown) {
      throw Unknown(unknown.what() + (" in: " + statement));
    }
  }
  return translation.source();
}
