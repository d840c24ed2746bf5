/* Keeps a DWM1001's shell open and its reports on. `lec` toggles them without saying which way, a bare return
 * repeats the last command, and a tag that stands still may be silent for up to a minute. So silence is met
 * with a harmless command, and only a shell that does not answer it is opened anew. Private to this folder.
 */
#ifndef SRIBO_DEVICES_DWM1001_SHELL_H
#define SRIBO_DEVICES_DWM1001_SHELL_H

#include "base/units.h"

#define DWM1001_STILL_NS (11 * NS_PER_S) /* a little more than a still tag's pause, as it ships */

enum shell_step {
    SHELL_WATCH,
    SHELL_SECOND_RETURN,
    SHELL_FIRST_TOGGLE
};

struct dwm1001_shell {
    enum shell_step step;
    int64_t due_ns, toggle_due_ns;
    bool open, has_answered;
    unsigned unanswered, toggles;
};

void dwm1001_shell_start(struct dwm1001_shell *shell, int64_t now_ns);
void dwm1001_shell_saw_report(struct dwm1001_shell *shell, int64_t now_ns);
/* The shell has just opened, so its reports are off. */
void dwm1001_shell_saw_banner(struct dwm1001_shell *shell, int64_t now_ns);
void dwm1001_shell_saw_prompt(struct dwm1001_shell *shell);
/* What to type now: a static string, often empty. */
const char *dwm1001_shell_type(struct dwm1001_shell *shell, int64_t now_ns);

#endif
