#include "clients/sriboctl/findings.h"

#include <stdarg.h>

#include "clients/sriboctl/json.h"
#include "clients/sriboctl/wrap.h"

#define INDENT 19

struct findings findings_start(bool json)
{
    return (struct findings){.list = json ? json_array() : nullptr};
}

void findings_add(struct findings *findings, enum verdict verdict, const char *subject, const char *code,
                  const char *remedy, const char *format, ...)
{
    static const char *const names[VERDICTS] = {"ok", "pending", "warning", "error"};
    char text[WRAP_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    make_printable(text);
    if (remedy && !*remedy)
        remedy = nullptr;

    findings->count[verdict]++;
    if (findings->list) {
        bool pending = verdict == VERDICT_PENDING; /* scripts know only three verdicts */
        json_array_append_new(findings->list,
                              json_pack("{ss sb ss ss ss ss?}", "verdict",
                                        names[pending ? VERDICT_OK : verdict], "pending", pending, "subject",
                                        subject, "code", code, "text", text, "remedy", remedy));
        return;
    }
    char label[64];
    snprintf(label, sizeof(label), "%-7s %s", verdict == VERDICT_ERROR ? "ERROR" : names[verdict], subject);
    print_wrapped(label, INDENT, "%s", text);
    if (remedy)
        print_wrapped("", INDENT, "-> %s", remedy);
}

void findings_finish(struct findings *findings)
{
    unsigned errors = findings->count[VERDICT_ERROR];
    unsigned warnings = findings->count[VERDICT_WARNING];
    unsigned pending = findings->count[VERDICT_PENDING];
    if (findings->list)
        print_json(json_pack("{si si si so}", "errors", (int)errors, "warnings", (int)warnings, "pending",
                             (int)pending, "findings", findings->list));
    else if (errors + warnings + pending == 0)
        puts("\nAll is well.");
    else if (errors + warnings == 0)
        printf("\nNo fault was found, but %u check%s could not be made yet.\n", pending,
               pending == 1 ? "" : "s");
    else
        printf("\n%u error%s, %u warning%s.\n", errors, errors == 1 ? "" : "s", warnings,
               warnings == 1 ? "" : "s");
    findings->list = nullptr;
}
