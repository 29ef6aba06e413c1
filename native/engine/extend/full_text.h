// FTS5 tokenizers and ranking functions in JavaScript. lib/extend/tokenizer.ts and ranking.ts are
// the other half.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// id, name -> nothing
//
// Event::Tokenize has FTS5's flags, the text as a blob, the locale and the table's arguments. Its
// answer is a blob of tokens, each as four int32 (flags, start, end, size) and then its bytes.
void createTokenizer(Call& call);

// id, name -> nothing
//
// Event::Rank has the rowid, a blob of doubles and the SQL arguments. The doubles are: the numbers
// of rows, columns and phrases; each column's tokens in all rows and in this one; each phrase's
// tokens and rows; and the phrase, column and position of each hit. Its answer is a value.
void createRankingFunction(Call& call);

}  // namespace forklite::engine::requests
