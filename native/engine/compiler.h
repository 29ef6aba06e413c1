// From SQL to statements.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "engine/call.h"
#include "engine/statement.h"

namespace forklite::engine {

// Compiles the statement that starts `position` bytes into `script`, and moves `position` past
// it. Returns null if that failed, or if only blanks were left.
std::unique_ptr<Statement> compileStatement(Call& call, const std::string& script, size_t& position,
                                            unsigned flags);

// Compiles SQL that has to be exactly one statement. Returns null if that failed.
std::unique_ptr<Statement> compileSoleStatement(Call& call, const std::string& sql);

// Runs each statement of `script`, until one fails or `mayRun` has failed the call.
template <typename MayRun>
void runScript(Call& call, const std::string& script, MayRun mayRun) {
  // The log shows each statement without the space that separates it from the one before.
  for (size_t position = 0;
       (position = script.find_first_not_of(" ;\t\n\v\f\r", position)) != std::string::npos;) {
    const auto statement = compileStatement(call, script, position, 0);
    if (!statement || !mayRun(*statement)) return;
    while (statement->step(call)) {
    }
    if (!statement->finish(call)) return;
  }
}

}  // namespace forklite::engine
