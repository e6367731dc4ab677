/* No C runtime is linked in: kernel32.def and ucrtbase.def list all that the library takes from Windows. */
#define WIN32_LEAN_AND_MEAN
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "command.h"
#include "system.h"

enum { PIPE_BYTES = 1 << 20 };

struct Child {
    HANDLE process, input, output;
};

bool python_exists(void) { return GetFileAttributesW(PYTHON) != INVALID_FILE_ATTRIBUTES; }

/* With no window, and with none of the host's handles. */
static HANDLE spawn(HANDLE input, HANDLE output) {
    HANDLE inherited[] = {input, output};
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 1, 0, &size);
    STARTUPINFOEXW startup = {
        .StartupInfo = {.cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES,
                        .hStdInput = input, .hStdOutput = output, .hStdError = output},
        .lpAttributeList = malloc(size),
    };
    WCHAR *line = _wcsdup(COMMAND_LINE); /* CreateProcessW writes to it */
    PROCESS_INFORMATION started = {0};
    if (line && startup.lpAttributeList && InitializeProcThreadAttributeList(startup.lpAttributeList, 1, 0, &size)) {
        if (SetHandleInformation(input, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT) &&
            SetHandleInformation(output, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT) &&
            UpdateProcThreadAttribute(startup.lpAttributeList, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, inherited,
                                      sizeof inherited, NULL, NULL) &&
            CreateProcessW(PYTHON, line, NULL, NULL, TRUE, CREATE_NO_WINDOW | EXTENDED_STARTUPINFO_PRESENT, NULL, NULL,
                           &startup.StartupInfo, &started))
            CloseHandle(started.hThread);
        DeleteProcThreadAttributeList(startup.lpAttributeList);
    }
    free(startup.lpAttributeList);
    free(line);
    return started.hProcess;
}

static void close_any(HANDLE handle) {
    if (handle) CloseHandle(handle);
}

Child *child_start(void) {
    Child *child = calloc(1, sizeof *child);
    if (!child) return NULL;
    HANDLE its_input = NULL, its_output = NULL;
    if (CreatePipe(&its_input, &child->input, NULL, PIPE_BYTES) &&
        CreatePipe(&child->output, &its_output, NULL, PIPE_BYTES))
        child->process = spawn(its_input, its_output);
    close_any(its_input);
    close_any(its_output);
    if (child->process) return child;
    child_stop(child);
    return NULL;
}

bool child_write(Child *child, const void *bytes, size_t size) {
    DWORD count;
    return WriteFile(child->input, bytes, (DWORD)size, &count, NULL) && count == size;
}

size_t child_read(Child *child, void *bytes, size_t size) {
    DWORD count = 0;
    while (ReadFile(child->output, bytes, (DWORD)size, &count, NULL) && count == 0) continue; /* an empty write */
    return count;
}

/* A virtual environment's python.exe only launches the real one, which ends with it. */
void child_stop(Child *child) {
    if (child->process && TerminateProcess(child->process, 1)) WaitForSingleObject(child->process, INFINITE);
    close_any(child->process);
    close_any(child->input);
    close_any(child->output);
    free(child);
}

void say(const char *line) {
    HANDLE errors = GetStdHandle(STD_ERROR_HANDLE);
    DWORD count;
    WriteFile(errors, line, (DWORD)strlen(line), &count, NULL);
    WriteFile(errors, "\r\n", 2, &count, NULL);
}
