// Scalar functions. Events, fields and answers:
//   Function           (function) arguments -> result
//   CompilingFunction  (function) arguments -> result. An argument that JavaScript compiles is the
//                      number under which it keeps that, whether that is new, and if so the value.
//   ForgetArgument     (such a number)
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// id, name, arity, deterministic, direct only, innocuous, JSON, the set of compiled arguments
//   -> nothing
void createFunction(Call& call);

// name, arity -> nothing. This removes an aggregate too.
void removeFunction(Call& call);

}  // namespace forklite::engine::requests
