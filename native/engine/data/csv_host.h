// What the CSV reader asks of JavaScript. lib/csv/host.ts is the other half. The subject of
// Event::Csv says which of these it is:
//   FindEncoding  label -> the standard name, or empty text
//   Decode        name, whole lines -> UTF-8
//   Read          buffer, position, count -> bytes
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "modules/csv/options.h"
#include "modules/csv/source.h"

namespace forklite::engine {

class Connection;

// Sets the encoding by its standard name, or to none if that is empty.
void useCsvEncoding(Connection& connection, const std::string& name,
                    modules::csv::Options& options);

// Sets the encoding by any of its labels. False if JavaScript does not know that one.
bool lookUpCsvEncoding(Connection& connection, const std::string& label,
                       modules::csv::Options& options);

// A file whose reading stops when the connection is interrupted, even where no SQL runs meanwhile.
std::shared_ptr<modules::csv::Source> csvFile(Connection& connection, const std::string& path);

// The bytes that JavaScript keeps under this number.
std::shared_ptr<modules::csv::Source> csvBuffer(Connection& connection, int32_t number);

}  // namespace forklite::engine
