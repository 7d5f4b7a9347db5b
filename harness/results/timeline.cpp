#include "harness/results/timeline.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <tuple>

#include "harness/results/json.h"

namespace locklab {
namespace {

double microseconds_of(Duration duration) { return static_cast<double>(duration.count()) / 1000; }

Json event_json(const TimelineEvent& event, std::size_t process) {
  constexpr std::array kCategories{"attempt",       "operation", "wait",
                                   "pseudo-commit", "commit",    "abort"};
  Json json{{"name", event.name},          {"cat", kCategories.at(raw(event.kind))},
            {"ph", event.end ? "X" : "i"}, {"pid", process},
            {"tid", event.track + 1},      {"ts", microseconds_of(event.start.time_since_epoch())}};
  if (event.end) json["dur"] = microseconds_of(*event.end - event.start);
  return json;
}

}  // namespace

// A viewer nests events in the order in which it reads them, so the outer ones go first.
std::string trace_event_json(std::span<const Timeline> timelines) {
  std::string text;
  const auto add = [&](const Json& json) { text += (text.empty() ? "" : ",") + json_line(json); };
  std::size_t process = 0;
  for (const Timeline& timeline : timelines) {
    const auto name = [&](const char* what, std::size_t thread, const std::string& value) {
      add({{"name", what},
           {"ph", "M"},
           {"pid", process},
           {"tid", thread},
           {"args", {{"name", value}}}});
    };
    ++process;
    name("process_name", 0, timeline.title);
    for (std::size_t track = 0; track < timeline.tracks.size(); ++track)
      name("thread_name", track + 1, timeline.tracks[track]);
    std::vector<const TimelineEvent*> events;
    events.reserve(timeline.events.size());
    for (const TimelineEvent& event : timeline.events) events.push_back(&event);
    std::ranges::sort(events, {}, [](const TimelineEvent* event) {
      return std::tuple(event->start, event->start - event->end.value_or(event->start), event->kind,
                        event);
    });
    for (const TimelineEvent* event : events) add(event_json(*event, process));
  }
  return "{\"traceEvents\":[\n" + text + "]}\n";
}

}  // namespace locklab
