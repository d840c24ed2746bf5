#include "dwe/basis.h"

#include <string.h>

void dwe_basis_init(struct dwe_basis *basis, int window)
{
    memset(basis, 0, sizeof(*basis));
    basis->slots = window + window % 2;
    basis->spacing = 2.0 / basis->slots;

    int half = basis->slots / 2;
    for (int slot = window % 2; slot < basis->slots; slot++) {
        double power = 1;
        for (int k = 0; k < MOMENTS; k++) {
            basis->gram[k] += power;
            if (slot >= half)
                basis->power[slot - half][k] = both(power);
            power *= basis_time(basis, slot);
        }
    }

    /* Column k expands (t - spacing)^k. */
    basis->shift[0][0] = 1;
    for (int k = 1; k < TERMS; k++)
        for (int j = 0; j <= k; j++)
            basis->shift[j][k] =
                (j ? basis->shift[j - 1][k - 1] : 0) - basis->spacing * basis->shift[j][k - 1];
}
