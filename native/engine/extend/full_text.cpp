#include "engine/extend/full_text.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "engine/extend/registration.h"

namespace forklite::engine::requests {
namespace {

// One table's use of a tokenizer.
struct Tokenizer {
  Registration registration;
  std::vector<std::string> arguments;
};

using Emit = int (*)(void* sink, int flags, const char* token, int size, int start, int end);

int emitAll(std::string_view packed, int textBytes, void* sink, Emit emit) {
  std::array<int32_t, 4> head{};
  while (packed.size() >= sizeof head) {
    std::memcpy(head.data(), packed.data(), sizeof head);
    packed.remove_prefix(sizeof head);
    const auto [flags, start, end, size] = head;
    if (start < 0 || start > end || end > textBytes || static_cast<size_t>(size) > packed.size())
      return SQLITE_MISUSE;
    const char* token = packed.data();
    if (const int status = emit(sink, flags, token, size, start, end); status != SQLITE_OK) {
      return status == SQLITE_DONE ? SQLITE_OK : status;
    }
    packed.remove_prefix(size);
  }
  return SQLITE_OK;
}

int tokenize(Fts5Tokenizer* self, void* sink, int flags, const char* text, int bytes,
             const char* locale, int localeBytes, Emit emit) {
  const auto& [registration, arguments] = *reinterpret_cast<const Tokenizer*>(self);
  if (bytes == 0) return SQLITE_OK;
  Call* call = registration.connection.call();
  if (call == nullptr) return SQLITE_ABORT;
  const auto write = [&, &words = arguments](ValueWriter& message) {
    message.int32(flags);
    message.blob(text, bytes);
    message.text({locale == nullptr ? "" : locale, static_cast<size_t>(localeBytes)});
    for (const std::string& word : words) message.text(word);
  };
  ValueReader* answer = call->callbacks().interject(Event::Tokenize, registration.id, write);
  if (answer == nullptr) return SQLITE_ABORT;
  // Indexing a token can write to a table, and so reach a listener, which needs the buffer.
  const Value packed = answer->value();
  const auto copy = allocate<char>(packed.bytes);
  if (!copy || packed.type != Value::Type::Blob) return SQLITE_NOMEM;
  std::copy_n(static_cast<const char*>(packed.data), packed.bytes, copy.get());
  return emitAll({copy.get(), packed.bytes}, bytes, sink, emit);
}

using Figures = std::vector<double>;

// Each phrase's tokens and rows. Counting those takes a query, so FTS5 keeps this for the next row.
int appendPhrases(const Fts5ExtensionApi& api, Fts5Context* match, Figures& figures) {
  auto* kept = static_cast<Figures*>(api.xGetAuxdata(match, 0));
  if (kept == nullptr) {
    auto phrases = std::make_unique<Figures>();
    const auto count = [](const Fts5ExtensionApi*, Fts5Context*, void* rows) {
      return ++*static_cast<double*>(rows), SQLITE_OK;
    };
    for (int phrase = 0; phrase < api.xPhraseCount(match); ++phrase) {
      phrases->insert(phrases->end(), {static_cast<double>(api.xPhraseSize(match, phrase)), 0});
      if (const int status = api.xQueryPhrase(match, phrase, &phrases->back(), count);
          status != SQLITE_OK)
        return status;
    }
    kept = phrases.release();
    const int status =
        api.xSetAuxdata(match, kept, [](void* each) { delete static_cast<Figures*>(each); });
    if (status != SQLITE_OK) return status;
  }
  figures.insert(figures.end(), kept->begin(), kept->end());
  return SQLITE_OK;
}

int gather(const Fts5ExtensionApi& api, Fts5Context* match, Figures& figures) {
  const auto append = [&figures](auto... numbers) {
    (figures.push_back(static_cast<double>(numbers)), ...);
  };
  sqlite3_int64 total = 0;
  int status = api.xRowCount(match, &total);
  append(total, api.xColumnCount(match), api.xPhraseCount(match));
  for (int column = 0; status == SQLITE_OK && column < api.xColumnCount(match); ++column) {
    int tokens = 0;
    status = api.xColumnTotalSize(match, column, &total);
    if (status == SQLITE_OK) status = api.xColumnSize(match, column, &tokens);
    append(total, tokens);
  }
  int hits = 0;
  if (status == SQLITE_OK) status = appendPhrases(api, match, figures);
  if (status == SQLITE_OK) status = api.xInstCount(match, &hits);
  for (int hit = 0; status == SQLITE_OK && hit < hits; ++hit) {
    std::array<int, 3> place{};
    status = api.xInst(match, hit, place.data(), &place[1], &place[2]);
    append(place[0], place[1], place[2]);
  }
  return status;
}

void rank(const Fts5ExtensionApi* api, Fts5Context* match, sqlite3_context* context, int count,
          sqlite3_value** arguments) {
  const auto& function = *static_cast<const Registration*>(api->xUserData(match));
  Call* call = function.connection.call();
  if (call == nullptr) return abortStatement(context);
  Figures figures;
  if (const int status = gather(*api, match, figures); status != SQLITE_OK)
    return sqlite3_result_error_code(context, status);
  const auto write = [&](ValueWriter& message) {
    message.integer(api->xRowid(match));
    message.blob(figures.data(), figures.size() * sizeof(double));
    for (sqlite3_value* argument : Arguments(arguments, count)) message.value(argument);
  };
  ValueReader* answer = call->callbacks().interject(Event::Rank, function.id, write);
  answer == nullptr ? abortStatement(context) : returnValue(context, answer->value());
}

// @param create Gives FTS5 the registration, which is still ours if that fails.
template <typename Create>
void add(Call& call, Create create) {
  Connection& connection = call.connection();
  auto registration =
      std::make_unique<Registration>(Registration{connection, call.request().int32()});
  const std::string name = call.request().utf8();
  const ScopedValue own(call.ownSql(), true);
  fts5_api* api = nullptr;
  const StatementHandle query = prepare(connection.handle(), "SELECT fts5(?)");
  sqlite3_bind_pointer(query.get(), 1, static_cast<void*>(&api), "fts5_api_ptr", nullptr);
  sqlite3_step(query.get());
  if (api == nullptr) {
    call.fail(SQLITE_ERROR,
              "FTS5 cannot be reached, because its function fts5() has been replaced");
  } else if (const int status = create(api, name, registration.get()); status != SQLITE_OK) {
    call.fail(status);
  } else {
    static_cast<void>(registration.release());  // NOLINT(bugprone-unused-return-value)
    // A write to an FTS5 table can now fail half-way, as one to a table of ours can.
    connection.noteCallback(&CallbackKinds::tables);
  }
}

}  // namespace

void createTokenizer(Call& call) {
  fts5_tokenizer_v2 methods{};
  methods.iVersion = 2;
  methods.xCreate = [](void* registration, const char** words, int count, Fts5Tokenizer** result) {
    auto* tokenizer =
        new Tokenizer{*static_cast<Registration*>(registration), {words, words + count}};
    return *result = reinterpret_cast<Fts5Tokenizer*>(tokenizer), SQLITE_OK;
  };
  methods.xDelete = [](Fts5Tokenizer* self) { delete reinterpret_cast<Tokenizer*>(self); };
  methods.xTokenize = tokenize;
  add(call, [&methods](fts5_api* api, const std::string& name, Registration* registration) {
    return api->xCreateTokenizer_v2(api, name.c_str(), registration, &methods,
                                    Registration::destroy);
  });
}

void createRankingFunction(Call& call) {
  add(call, [](fts5_api* api, const std::string& name, Registration* registration) {
    return api->xCreateFunction(api, name.c_str(), registration, rank, Registration::destroy);
  });
}

}  // namespace forklite::engine::requests
