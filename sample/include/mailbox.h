#pragma once

#include <new>
#include <type_traits>

// Holds one letter, without allocating.
template <class Letter> class Mailbox {
public:
  explicit Mailbox(const Letter &letter) { ::new (&room_) Letter(letter); }
  Mailbox(const Mailbox &) = delete;
  ~Mailbox() { read().~Letter(); }

  Letter &read() { return *std::launder(reinterpret_cast<Letter *>(&room_)); }

private:
  std::aligned_storage_t<sizeof(Letter), alignof(Letter)> room_;
};
