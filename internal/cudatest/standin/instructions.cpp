// The C++ for each instruction of PTX that the stand-in knows.
#include <algorithm>
#include <map>

#include "translate.h"

using std::string;

// An operation is an expression in the operands a, b, c and d. T is the instruction's last type, and R that of its result.
typedef std::map<string, string> Operations;

static const Operations on_integers = {
    {"add", "a + b"},
    {"sub", "a - b"},
    {"neg", "-a"},
    {"mul.lo", "a * b"},
    {"mul.hi", "upper_product(a, b)"},
    {"mul.wide", "R(a) * R(b)"},
    {"mad.lo", "a * b + c"},
    {"mad.wide", "R(a) * R(b) + c"},
    {"div", "whole_quotient(a, b)"},
    {"rem", "a - whole_quotient(a, b) * b"},
    {"min", "b < a ? b : a"},
    {"max", "b > a ? b : a"},
    {"and", "a & b"},
    {"or", "a | b"},
    {"xor", "a ^ b"},
    {"not", "a ^ T(-1)"},
    {"shl", "shifted_left(a, b)"},
    {"shr", "shifted_right(a, b)"},
    {"bfi", "with_field(a, b, c, d)"},
    {"cvt", "a"},
    {"cvta.to.global", "a"},
    {"setp.ne", "a != b"},
};

// Where add, sub and mul name no rounding, ptxas is free to fuse them. Here they stay apart.
static const Operations on_reals = {
    {"add", "a + b"},
    {"sub", "a - b"},
    {"neg", "-a"},
    {"abs", "fabs(a)"},
    {"mul", "a * b"},
    {"fma", "fma(a, b, c)"},
    {"min", "minimum(a, b)"},
    {"max", "maximum(a, b)"},
    {"cvt", "a"},
    {"rcp.approx", "estimate(inverse<T>, a)"},
    {"sqrt.approx", "estimate(root<T>, a)"},
    {"rsqrt.approx", "estimate(inverse_root<T>, a)"},
    {"setp.ne", "a < b || a > b"},
    {"setp.equ", "!(a < b || a > b)"},
    {"setp.neu", "!(a == b)"},
    {"setp.ltu", "!(a >= b)"},
    {"setp.leu", "!(a > b)"},
    {"setp.gtu", "!(a <= b)"},
    {"setp.geu", "!(a < b)"},
    {"setp.num", "a == a && b == b"},
    {"setp.nan", "a != a || b != b"},
};

static const Operations on_both = {
    {"setp.eq", "a == b"}, {"setp.lt", "a < b"}, {"setp.le", "a <= b"}, {"setp.gt", "a > b"}, {"setp.ge", "a >= b"},
};

static const std::map<string, string> directions = {{"rz", "FE_TOWARDZERO"}, {"rm", "FE_DOWNWARD"}, {"rp", "FE_UPWARD"}};

// Rounding is to nearest unless it is set, a vector shows in its operands, and only one thread runs at a time.
static const char without_effect[] = "rn v2 v4 nc volatile relaxed cta uni";

static const std::map<string, string> special_registers = {
    {"%tid.x", "threadIdx.x"}, {"%ctaid.x", "blockIdx.x"}, {"%nctaid.x", "gridDim.x"},
};

static bool is_among(const string &word, const char *list) {
  const Words words = split(list, " ");
  return std::count(words.begin(), words.end(), word);
}

// Returns the bits of a register, a number, or an address such as %rd1+8.
static string operand(const string &text) {
  if (special_registers.count(text)) return special_registers.at(text);
  if (text.find_first_of(".!") != text.npos) throw Unknown("the operand " + text);
  if (is_among(text.substr(0, 2), "0f 0d")) return "0x" + text.substr(2);
  return isdigit(text[0]) || text[0] == '-' ? text : identifier(text);
}

// In "fma.rz.ftz.f32 %f1, %f2, %f3, %f4" the name is fma.
struct Instruction {
  string name, direction;
  bool flushes = false;
  Words types, operands; // the elements of a vector are operands each

  explicit Instruction(const string &text) {
    const Words words = split(text, " \t,{}[]|");
    for (const string &part : split(words.at(0), ".")) {
      if (is_among(part, "pred b16 b32 b64 u16 u32 u64 s16 s32 s64 f32 f64")) types.push_back(part);
      else if (directions.count(part)) direction = directions.at(part);
      else if (part == "ftz") flushes = true;
      else if (!is_among(part, without_effect)) name += (name.empty() ? "" : ".") + part;
    }
    std::transform(words.begin() + 1, words.end(), back_inserter(operands), operand);
  }

  string family() const { return split(name, ".")[0]; }
  bool is_wide() const { return name == family() + ".wide"; }

  string result_type() const {
    if (family() == "setp") return "pred";
    return is_wide() ? types[0][0] + std::to_string(2 * stoi(types[0].substr(1))) : types[0];
  }

  string operand_type(size_t i) const {
    if (i == 2 && is_among(name, "shl shr")) return "u32";
    return i == 3 && is_wide() ? result_type() : types.back();
  }

  string flushed(const string &value, const string &type) const {
    return flushes && type[0] == 'f' ? "standin_flushed(" + value + ")" : value;
  }
};

static string expression(const Instruction &in) {
  if (in.types.empty()) throw Unknown("the instruction");
  if (in.types.back() == "f64" && in.name.find("approx") != in.name.npos && !in.flushes)
    throw Unknown("an estimate to all of double precision");
  for (const Operations *known : {in.types.back()[0] == 'f' ? &on_reals : &on_integers, &on_both})
    if (known->count(in.name)) return known->at(in.name);
  throw Unknown("the instruction");
}

// Under a direction of rounding the values are volatile, which keeps the arithmetic between the two changes of mode.
static string arithmetic(const Instruction &in) {
  const string formula = expression(in), qualifier = in.direction.empty() ? "const " : "volatile ";
  if (in.operands.size() > 5 || (in.family() == "setp" && in.operands.size() > 3)) throw Unknown("so many operands");

  string code = "typedef " + in.types.back() + " T; typedef " + in.result_type() + " R; ";
  if (!in.direction.empty()) code += "const Rounding rounding(" + in.direction + "); ";
  for (size_t i = 1; i < in.operands.size(); i++) {
    const string type = in.operand_type(i), value = "as<" + type + ">(" + in.operands[i] + ")";
    code += qualifier + type + " " + "abcd"[i - 1] + " = " + in.flushed(value, type) + "; ";
  }
  code += qualifier + "R result = " + formula + "; ";
  return code + in.operands[0] + " = bits(canonical(" + in.flushed("result", in.result_type()) + "));";
}

static string load_or_store(const Instruction &in) {
  const bool loads = in.family() == "ld";
  const string space = split(in.name, ".")[1], type = in.types.at(0), address = loads ? in.operands.back() : in.operands[0];
  const Words values(in.operands.begin() + !loads, in.operands.end() - loads);

  string code = "char *p = " + space + ".at(" + address + ", " + std::to_string(values.size()) + " * sizeof(" + type + ")); ";
  for (size_t i = 0; i < values.size(); i++) {
    const string element = "<" + type + ">(p, " + std::to_string(i);
    code += loads ? values[i] + " = load" + element + "); " : "store" + element + ", " + values[i] + "); ";
  }
  return code;
}

string translate_instruction(const string &text) {
  const Instruction in(text);
  const Words &o = in.operands;
  const bool halves = in.name == "mov" && in.types == Words{"b64"} && o.size() == 3;
  const bool unpacks = text.find('{') < text.find(',');

  if (in.name == "ret") return "return;";
  if (in.name == "bra") return "goto " + o.at(0) + ";";
  if (in.name == "bar.sync" && o == Words{"0"}) return "__syncthreads();";
  if (in.name == "shfl.sync.down" && o.size() == 6)
    return o[0] + " = shuffle_down(" + o[1] + ", " + o[2] + ", " + o[3] + ", " + o[4] + ", " + o[5] + ");";
  if (in.name == "selp") return o.at(0) + " = " + o.at(3) + " ? b64(" + o[1] + ") : b64(" + o[2] + ");";
  if (in.name == "mov" && o.size() == 2) return o[0] + " = " + o[1] + ";";
  if (halves && unpacks) return o[0] + " = " + o[2] + ", " + o[1] + " = " + o[2] + " >> 32;";
  if (halves) return o[0] + " = b32(" + o[1] + ") | b64(" + o[2] + ") << 32;";
  if (is_among(in.name, "ld.param ld.global ld.shared ld.local st.global st.shared st.local")) return load_or_store(in);
  return arithmetic(in);
}
