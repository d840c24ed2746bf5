#include "devices/dwm1001_shell.h"

#define ANSWER_NS (300 * NS_PER_MS)
#define BETWEEN_RETURNS_NS (100 * NS_PER_MS)
#define OPENING_NS (1200 * NS_PER_MS)
#define CHECK_NS NS_PER_S
#define LONGEST_PAUSE_NS (62 * NS_PER_S)

void dwm1001_shell_start(struct dwm1001_shell *shell, int64_t now_ns)
{
    *shell = (struct dwm1001_shell){.due_ns = now_ns + ANSWER_NS, .toggle_due_ns = now_ns};
}

void dwm1001_shell_saw_report(struct dwm1001_shell *shell, int64_t now_ns)
{
    *shell = (struct dwm1001_shell){.due_ns = now_ns + CHECK_NS,
                                    .toggle_due_ns = now_ns + LONGEST_PAUSE_NS,
                                    .open = true,
                                    .has_answered = shell->has_answered};
}

void dwm1001_shell_saw_prompt(struct dwm1001_shell *shell)
{
    shell->open = shell->has_answered = true;
    shell->unanswered = 0;
}

static const char *then(struct dwm1001_shell *shell, enum shell_step step, int64_t due_ns, const char *text)
{
    shell->step = step;
    shell->due_ns = due_ns;
    return text;
}

void dwm1001_shell_saw_banner(struct dwm1001_shell *shell, int64_t now_ns)
{
    then(shell, SHELL_FIRST_TOGGLE, now_ns + OPENING_NS, "");
}

/* A short wait finds a moving tag at once. The number of waits is odd, so each falls on both states in turn.
 */
static const char *toggle(struct dwm1001_shell *shell, int64_t now_ns)
{
    static const int64_t waits_ns[] = {CHECK_NS, DWM1001_STILL_NS, DWM1001_STILL_NS};
    shell->toggle_due_ns = now_ns + waits_ns[shell->toggles++ % ARRAY_LEN(waits_ns)];
    return then(shell, SHELL_WATCH, now_ns + CHECK_NS, "lec\r");
}

const char *dwm1001_shell_type(struct dwm1001_shell *shell, int64_t now_ns)
{
    if (now_ns < shell->due_ns)
        return "";
    if (shell->step == SHELL_SECOND_RETURN)
        return then(shell, SHELL_FIRST_TOGGLE, now_ns + OPENING_NS, shell->open ? "" : "\r");
    if (shell->step == SHELL_FIRST_TOGGLE) {
        shell->toggles = 1; /* a new shell starts with its reports off, so this one is given time */
        return toggle(shell, now_ns);
    }
    if (shell->unanswered > (shell->open ? 1U : 0U)) {
        shell->open = false;
        shell->unanswered = 0;
        return then(shell, SHELL_SECOND_RETURN, now_ns + BETWEEN_RETURNS_NS, "\r");
    }
    if (shell->open && now_ns >= shell->toggle_due_ns)
        return toggle(shell, now_ns);
    shell->unanswered++;
    return then(shell, SHELL_WATCH, now_ns + (shell->open ? CHECK_NS : ANSWER_NS), "ut\r"); /* the uptime */
}
