// One client's way to the data: carries out a record operation in place or through its page, and
// pays the emulated cost. Every protocol uses it, so equal work costs all of them the same.
//
// With pages a read is a fetch, and a write a fetch and a store, of the whole page. The callback
// runs once the operation can no longer fail, while its page is still locked.
#pragma once

#include <exception>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/engine/resources.h"
#include "runtime/history/history.h"
#include "runtime/locking/lock_manager.h"
#include "runtime/transaction/protocol.h"

namespace locklab {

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
  [[nodiscard]] bool is_direct() const {
    return !has_long_copies_ && resources_.are_free_for(client_);
  }

  // Calls look(Image), which must not change it. Follow it with pay().
  template <class Look>
  [[gnu::always_inline]] Status inspect(const Row& row, const Look& look) {
    if (!row.table->paged()) {
      look(row.image);
      return Status::Ok;
    }
    const Status status = fetch_to_read(row);
    if (status == Status::Ok) look(buffered(row));
    unlock_page();
    return status;
  }

  // Calls change(Image). Follow it with pay_write().
  template <class Change>
  [[gnu::always_inline]] Status modify(const Row& row, const Change& change) {
    if (!row.table->paged()) {
      change(row.image);
      return Status::Ok;
    }
    const Status status = fetch_to_write(row);
    if (status == Status::Ok) change_and_store(row, change);
    unlock_page();
    return status;
  }

  // As modify(), for undo and housekeeping: it costs nothing, and is never a victim.
  template <class Change>
  void repair(const Row& row, const Change& change) {
    if (!row.table->paged()) return change(row.image);
    fetch_to_repair(row);
    change_and_store(row, change);
    unlock_page();
  }

  // Ends an operation. One in place is instant and pays here, after its protocol has let others
  // follow it; one on a page has paid step by step.
  [[gnu::always_inline]] void pay(const Row& row) {
    if (!row.table->paged()) resources_.compute_and_transfer(client_);
  }

  [[gnu::always_inline]] void pay_write(const Row& row) {
    if (!row.table->paged() && !use_credit(client_.prepaid().in_place)) pay(row);
  }

  // A whole operation, for protocols that keep to the short page locks.
  template <class Look>
  void read(const Row& row, const Look& look) {
    static_cast<void>(inspect(row, look));
    pay(row);
  }
  template <class Change>
  void write(const Row& row, const Change& change) {
    static_cast<void>(modify(row, change));
    pay_write(row);
  }

  // For a protocol that keeps new versions elsewhere: it pays for a write when it makes it, as
  // locking does, and later stores it by repair().
  void charge_write(const Row& row) {
    write(row, [](Image /*unchanged*/) {});
  }

  // Adds any wait for a page, or deadlock over one, to what the protocol knows of.
  [[nodiscard]] WaitState with_page_wait(WaitState state) const;

 private:
  static bool use_credit(std::uint32_t& credits) {
    if (credits == 0) return false;
    --credits;
    return true;
  }

  Status fetch_to_read(const Row& row);
  Status fetch_to_write(const Row& row);
  void fetch_to_repair(const Row& row);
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
  Resources& resources_;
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
