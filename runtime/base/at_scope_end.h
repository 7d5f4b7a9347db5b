// Calls a function when its scope ends, in whichever way.
#pragma once

namespace locklab {

// REQUIRES: the function does not throw.
template <class Function>
struct AtScopeEnd {
  Function function;
  ~AtScopeEnd() { function(); }
};
template <class Function>
AtScopeEnd(Function) -> AtScopeEnd<Function>;

}  // namespace locklab
