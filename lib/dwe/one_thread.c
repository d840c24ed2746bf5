/* Keeps LAPACK from starting threads in any program that lists this file among its sources.
 *
 * The system decides which BLAS is loaded, and a threaded OpenBLAS starts one thread per usable core from
 * its constructor, before main() could object. A program's preinit functions run before every library's
 * constructor, and its own constructors after them. In between, it is shown a single core. */
#include <sched.h>

static cpu_set_t allowed;
static bool narrowed;

static void narrow(void)
{
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof(allowed), &allowed) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(here, &one);
    narrowed = sched_setaffinity(0, sizeof(one), &one) == 0;
}

__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(void) = narrow;

__attribute__((constructor)) static void after_libraries(void)
{
    if (narrowed)
        sched_setaffinity(0, sizeof(allowed), &allowed);
}
