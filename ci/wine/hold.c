/* hold FILE SHARING: keeps a file open, as an editor may, until standard input ends. */
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

int wmain(int count, wchar_t **words) {
  if (count != 3)
    return 2;
  HANDLE file = CreateFileW(words[1], GENERIC_READ, _wtoi(words[2]), NULL, OPEN_EXISTING, 0, NULL);
  if (file == INVALID_HANDLE_VALUE)
    return 1;
  puts("held");
  fflush(stdout);
  getchar();
  return 0;
}
