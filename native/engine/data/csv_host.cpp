#include "engine/data/csv_host.h"

#include <optional>
#include <string_view>

#include "engine/connection.h"

namespace forklite::engine {
namespace {

using modules::csv::Encoding;
using modules::csv::Problem;

template <typename Write>
ValueReader* ask(Connection& connection, CsvQuestion question, Write write) {
  Call* call = connection.call();
  if (call == nullptr) return nullptr;
  return call->callbacks().interject(Event::Csv, static_cast<int32_t>(question), write);
}

bool appendBytes(ValueReader* answer, std::string& bytes) {
  const Value value = answer == nullptr ? Value{} : answer->value();
  if (value.type != Value::Type::Blob) return false;
  if (value.bytes > 0) bytes.append(static_cast<const char*>(value.data), value.bytes);
  return true;
}

class Buffer final : public modules::csv::Source {
 public:
  Buffer(Connection& connection, int32_t number) : connection_(connection), number_(number) {}

  std::optional<Problem> read(int64_t position, size_t count, std::string& bytes) override {
    const auto write = [&](ValueWriter& message) {
      message.int32(number_);
      message.integer(position);
      message.int32(static_cast<int32_t>(count));
    };
    if (appendBytes(ask(connection_, CsvQuestion::Read, write), bytes)) return std::nullopt;
    return Problem::ofHost();
  }

  [[nodiscard]] bool isSeekable() const override { return true; }

 private:
  Connection& connection_;
  int32_t number_;
};

class InterruptibleFile final : public modules::csv::Source {
 public:
  InterruptibleFile(Connection& connection, const std::string& path)
      : connection_(connection), file_(modules::csv::openFile(path)) {}

  std::optional<Problem> read(int64_t position, size_t count, std::string& bytes) override {
    Call* call = connection_.call();
    if (call == nullptr || connection_.watchdog().check(*call))
      return file_->read(position, count, bytes);
    return Problem::ofHost();
  }

  [[nodiscard]] bool isSeekable() const override { return file_->isSeekable(); }

 private:
  Connection& connection_;
  std::shared_ptr<Source> file_;
};

}  // namespace

std::shared_ptr<modules::csv::Source> csvFile(Connection& connection, const std::string& path) {
  return std::make_shared<InterruptibleFile>(connection, path);
}

void useCsvEncoding(Connection& connection, const std::string& name,
                    modules::csv::Options& options) {
  options.encoding = modules::csv::encodingNamed(name).value_or(Encoding::Other);
  if (options.encoding != Encoding::Other) return;
  options.decoder.name = name;
  options.decoder.decode = [&connection, name](std::string_view lines, std::string& utf8) {
    const auto write = [&](ValueWriter& message) {
      message.text(name);
      message.blob(lines.data(), lines.size());
    };
    return appendBytes(ask(connection, CsvQuestion::Decode, write), utf8);
  };
}

bool lookUpCsvEncoding(Connection& connection, const std::string& label,
                       modules::csv::Options& options) {
  ValueReader* answer = ask(connection, CsvQuestion::FindEncoding,
                            [&](ValueWriter& message) { message.text(label); });
  const std::string name = answer == nullptr ? "" : answer->utf8();
  useCsvEncoding(connection, name, options);
  return !name.empty();
}

std::shared_ptr<modules::csv::Source> csvBuffer(Connection& connection, int32_t number) {
  return std::make_shared<Buffer>(connection, number);
}

}  // namespace forklite::engine
