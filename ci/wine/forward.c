/* Stands in for the Windows build of the program that it is named after. Wine cannot wait for a
   Linux program, so this leaves a request in C:\forward, and ci/systems.py runs it. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

static wchar_t *file(const wchar_t *kind) {
  static wchar_t names[2][MAX_PATH];
  static ULONGLONG start;
  static int turn;
  start = start ? start : GetTickCount64();
  turn = !turn;
  swprintf(names[turn], MAX_PATH, L"C:\\forward\\%lu-%llu.%ls", GetCurrentProcessId(), start, kind);
  return names[turn];
}

static void copy(FILE *from, FILE *to) {
  _setmode(_fileno(from), _O_BINARY);
  _setmode(_fileno(to), _O_BINARY);
  for (int byte; (byte = getc(from)) != EOF;)
    putc(byte, to);
  fclose(from);
  fclose(to);
}

static void add(const wchar_t *word, FILE *request) {
  fwrite(word, sizeof *word, wcslen(word) + 1, request);
}

int wmain(int count, wchar_t **words) {
  copy(stdin, _wfopen(file(L"stdin"), L"wb"));
  FILE *request = _wfopen(file(L"draft"), L"wb");
  const wchar_t *index = _wgetenv(L"GIT_INDEX_FILE");
  add(_wgetcwd(NULL, 0), request);
  add(index ? index : L"", request);
  for (int at = 0; at < count; at++)
    add(words[at], request);
  fclose(request);
  MoveFileW(file(L"draft"), file(L"request"));

  FILE *answer;
  while (!(answer = _wfopen(file(L"status"), L"rb")))
    Sleep(20);
  copy(_wfopen(file(L"stdout"), L"rb"), stdout);
  copy(_wfopen(file(L"stderr"), L"rb"), stderr);
  return getc(answer);
}
