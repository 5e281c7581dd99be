#include "mailbox.h"

#include <functional>
#include <iostream>
#include <string>

static void deliver(const std::string &text, int copies) {
  for (int copy = 0; copy < copies; ++copy) {
    std::cout << text << std::endl;
  }
}

int main() {
  std::string greeting = "hello";
  Mailbox box(greeting);
  auto twice = std::bind(deliver, std::placeholders::_1, 2);
  twice(box.read());
}
