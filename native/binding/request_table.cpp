#include "binding/request_table.h"

#include "binding/frame.h"
#include "engine/checkpoints.h"
#include "engine/data/backup.h"
#include "engine/data/blob.h"
#include "engine/data/bulk_update.h"
#include "engine/data/changeset.h"
#include "engine/data/csv_import.h"
#include "engine/data/session.h"
#include "engine/extend/aggregate.h"
#include "engine/extend/collation.h"
#include "engine/extend/full_text.h"
#include "engine/extend/function.h"
#include "engine/extend/hooks.h"
#include "engine/extend/table.h"
#include "engine/requests/connection_requests.h"
#include "engine/requests/queries.h"
#include "engine/requests/settings.h"
#include "engine/requests/statement_requests.h"
#include "engine/watch/commit_monitor.h"

namespace forklite::binding {
namespace {

template <engine::Call::Handler handler, Frame::Needs needs>
constexpr Request describe(const char* name) {
  const napi_callback entry = [](napi_env env, napi_callback_info info) {
    return Frame::serve(env, info, handler, needs);
  };
  return {name, handler, needs == Frame::Needs::OpenConnection, entry};
}

#define REQUEST(name, needs) \
  describe<engine::requests::name, Frame::Needs::needs##Connection>(#name)
constexpr Request kRequests[] = {
    REQUEST(closeUpdate, Unopened),
    REQUEST(concatChangesets, Unopened),
    REQUEST(describeLibrary, Unopened),
    REQUEST(endChangeset, Unopened),
    REQUEST(invertChangeset, Unopened),
    REQUEST(makePrivateDirectory, Unopened),
    REQUEST(nextChange, Unopened),
    REQUEST(open, Unopened),
    REQUEST(openUpdate, Unopened),
    REQUEST(reopen, Unopened),
    REQUEST(startChangeset, Unopened),
    REQUEST(stepUpdate, Unopened),
    REQUEST(all, Open),
    REQUEST(applyChangeset, Open),
    REQUEST(awaitCommits, Open),
    REQUEST(bind, Open),
    REQUEST(busyTimeout, Open),
    REQUEST(changes, Open),
    REQUEST(checkpointInBackground, Open),
    REQUEST(close, Open),
    REQUEST(closeBlob, Open),
    REQUEST(closeCsv, Open),
    REQUEST(columns, Open),
    REQUEST(compile, Open),
    REQUEST(configure, Open),
    REQUEST(connectionCounters, Open),
    REQUEST(control, Open),
    REQUEST(createAggregate, Open),
    REQUEST(createCollation, Open),
    REQUEST(createFunction, Open),
    REQUEST(createModule, Open),
    REQUEST(createRankingFunction, Open),
    REQUEST(createTokenizer, Open),
    REQUEST(deserialize, Open),
    REQUEST(enableCsv, Open),
    REQUEST(enableSession, Open),
    REQUEST(endBackup, Open),
    REQUEST(endCursor, Open),
    REQUEST(endSession, Open),
    REQUEST(exec, Open),
    REQUEST(expand, Open),
    REQUEST(fetch, Open),
    REQUEST(finalize, Open),
    REQUEST(get, Open),
    REQUEST(importCsv, Open),
    REQUEST(inTransaction, Open),
    REQUEST(interrupt, Open),
    REQUEST(keepSynchronous, Open),
    REQUEST(lastAttachment, Open),
    REQUEST(limit, Open),
    REQUEST(listen, Open),
    REQUEST(loadExtension, Open),
    REQUEST(location, Open),
    REQUEST(openBlob, Open),
    REQUEST(openCsv, Open),
    REQUEST(pinBackup, Open),
    REQUEST(pollLocksEagerly, Open),
    REQUEST(query, Open),
    REQUEST(queryMany, Open),
    REQUEST(readAhead, Open),
    REQUEST(readBlob, Open),
    REQUEST(readSession, Open),
    REQUEST(removeCollation, Open),
    REQUEST(removeFunction, Open),
    REQUEST(removeModule, Open),
    REQUEST(reset, Open),
    REQUEST(resume, Open),
    REQUEST(rollBack, Open),
    REQUEST(run, Open),
    REQUEST(runMany, Open),
    REQUEST(script, Open),
    REQUEST(serialize, Open),
    REQUEST(setInterruptCounter, Open),
    REQUEST(setQueryTimeout, Open),
    REQUEST(startBackup, Open),
    REQUEST(startSession, Open),
    REQUEST(statementCounters, Open),
    REQUEST(stepBackup, Open),
    REQUEST(surveyCsv, Open),
    REQUEST(walObstacles, Open),
    REQUEST(writeBlob, Open),
};
#undef REQUEST

}  // namespace

std::span<const Request> allRequests() { return kRequests; }

}  // namespace forklite::binding
