// One client's way to the data: carries out a record operation in place or through its page. Every
// protocol uses it. The steps that it takes are paid from the client's Bill as they happen.
//
// With pages a read is a fetch, and a write a fetch and a store, of the whole page. The callback
// runs once the operation can no longer fail, while its page is still locked. In place the callback
// is instant, and the operation's time passes after it.
#pragma once

#include <exception>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/history/history.h"
#include "runtime/locking/lock_manager.h"
#include "runtime/transaction/protocol.h"

namespace locklab {

inline Placement placement_of(const Table& table) {
  return table.paged() ? Placement::OnPage : Placement::InPlace;
}

// How fetches and stores are locked.
struct PageLocking {
  LockManager* manager = nullptr;  // locks last for one operation; or
  Locker* transaction = nullptr;   // they last until this locker ends; with neither there are none
  const ConflictRule* rule = nullptr;
  Mode fetch_to_write = kFetchToWrite;

  // A writer takes the page exclusively at once. Nobody then waits while holding a page, so these
  // locks cannot deadlock, and an operation under them always returns Ok.
  static PageLocking short_locks(const ProtocolContext& context) {
    return {
        .manager = &context.short_page_locks, .rule = &shared_fetches(), .fetch_to_write = kStore};
  }
};

class RecordAccess {
 public:
  RecordAccess(const ProtocolContext& context, Client& client, const PageLocking& locking);
  RecordAccess(const ProtocolContext& context, Client& client)
      : RecordAccess(context, client, PageLocking::short_locks(context)) {}

  // While it lives, and if asked to, pages stay locked after their fetch or store.
  class Retention {
   public:
    Retention(RecordAccess& access, bool wanted) : access_(access) { access_.retaining_ = wanted; }
    ~Retention() {
      if (std::exchange(access_.retaining_, false) && std::uncaught_exceptions() == 0)
        access_.unlock_page();
    }
    Retention(const Retention&) = delete;
    Retention& operator=(const Retention&) = delete;

   private:
    RecordAccess& access_;
  };

  // Whether an operation on any record is nothing but its callback: there are no pages or very long
  // records, and nothing to pay. A protocol may then touch a row's image itself. It holds for the
  // whole run.
  [[nodiscard]] bool is_direct() const { return !has_long_copies_ && bill_.is_free(); }

  // Calls look(Image), which must not change it.
  template <class Look>
  [[gnu::always_inline]] Status inspect(const Row& row, const Look& look) {
    if (!is_direct()) [[unlikely]]
      return read_in_steps(row, accepting(look), Payment::Due);
    look(row.image);
    return Status::Ok;
  }
  // Calls change(Image).
  template <class Change>
  [[gnu::always_inline]] Status modify(const Row& row, const Change& change) {
    if (!is_direct()) [[unlikely]]
      return write_in_steps(row, change);
    change(row.image);
    return Status::Ok;
  }

  // The rest are for protocols that keep to the short page locks, and so cannot be refused a page.
  template <class Look>
  [[gnu::always_inline]] void read(const Row& row, const Look& look) {
    static_cast<void>(inspect(row, look));
  }
  template <class Change>
  [[gnu::always_inline]] void write(const Row& row, const Change& change) {
    static_cast<void>(modify(row, change));
  }
  // A read that may have to be tried again. It returns what accepts(Image) does.
  template <class Accepts>
  [[gnu::always_inline]] bool try_read(const Row& row, const Accepts& accepts) {
    if (is_direct()) [[likely]]
      return accepts(row.image);
    bool accepted = false;
    const auto look = [&accepted, accepts](Image image) { return accepted = accepts(image); };
    static_cast<void>(read_in_steps(row, look, Payment::Due));
    return accepted;
  }
  // Stands for storing a new version outside the record. repair() later folds it in.
  void store_version(const Row& row) {
    write(row, [](Image /*unchanged*/) {});
  }

  // These two are housekeeping, and no part of an operation. They take no emulated time, and a
  // repair is never a victim under any page locks.
  template <class Look>
  void peek(const Row& row, const Look& look) {
    static_cast<void>(read_in_steps(row, accepting(look), Payment::None));
  }
  template <class Change>
  void repair(const Row& row, const Change& change) {
    if (!row.table->paged()) return change(row.image);
    fetch_to_repair(row);
    change_and_store(row, change);
    unlock_page();
  }

  // Adds any wait for a page, or deadlock over one, to what the protocol knows of.
  [[nodiscard]] WaitState with_page_wait(WaitState state) const;

 private:
  enum class Payment : std::uint8_t { Due, None };

  template <class Look>
  static auto accepting(const Look& look) {
    return [look](Image image) {
      look(image);
      return true;
    };
  }
  template <class Accepts>
  Status read_in_steps(const Row& row, const Accepts& accepts, Payment payment) {
    Bill::Item* const item =
        payment == Payment::Due && !bill_.is_free() ? bill_.item_for_read(row.id()) : nullptr;
    if (!row.table->paged()) {
      if (accepts(row.image)) take_step(item, CostStep::InPlace);
      return Status::Ok;
    }
    const Status status = fetch_to_read(row, item);
    if (status == Status::Ok) accepts(buffered(row));
    unlock_page();
    return status;
  }
  template <class Change>
  Status write_in_steps(const Row& row, const Change& change) {
    Bill::Item* const item =
        bill_.is_free() ? nullptr : bill_.item_for_write(row.id(), placement_of(*row.table));
    if (!row.table->paged()) {
      change(row.image);
      take_step(item, CostStep::InPlace);
      return Status::Ok;
    }
    const Status status = fetch_to_write(row, item);
    if (status == Status::Ok) change_and_store(row, change);
    unlock_page();
    return status;
  }
  void take_step(Bill::Item* item, CostStep step) {
    item == nullptr ? client_.fiber().heed_halt() : bill_.pay(*item, step);
  }

  Status fetch_to_read(const Row& row, Bill::Item* item);
  Status fetch_to_write(const Row& row, Bill::Item* item);
  void fetch_to_repair(const Row& row);
  [[nodiscard]] RecordId page_id() const { return {record_.table, Key{raw(page_.number)}}; }
  Status lock_page(Mode mode);
  void unlock_page();
  void fetch();
  void store(const Table& table);
  void aim_at(const Row& row);
  void note(PageStep step, Word earlier_stores);

  template <class Change>
  void change_and_store(const Row& row, const Change& change) {
    change(buffered(row));
    store(*row.table);
  }
  Image buffered(const Row& row) {
    return {buffer_.data() + (row.image.data() - page_.contents.data()), row.image.size()};
  }

  Client& client_;
  Bill& bill_ = client_.bill();
  PageLocking locking_;
  std::optional<Locker> operation_locks_;
  Locker* locker_;  // null when pages are not locked
  bool has_long_copies_;
  bool retaining_ = false;
  RecordId record_;
  Page page_;
  std::vector<Word> buffer_;
  Log<PageEvent>* log_;  // null if the run is not recorded
  std::uint32_t fetches_ = 0;
};

// Describes a client whose latest request was for `wanted`. REQUIRES: no other client is running.
WaitState wait_state_of(const Locker& locker, RecordId wanted, const RecordAccess& access);

}  // namespace locklab
