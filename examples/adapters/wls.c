/* ISO/TS 28037 6.2.1 and 11.1 in C, for line-ols, line-wls, predict-ols and predict-wls. It takes
 * the case as a CSV file, and finds any readings beside it:
 *
 *     cc -o wls wls.c -lm
 *     fitproof check --suite line-wls --csv -- ./wls
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#define MAX_POINTS 10000

int main(int argc, char **argv)
{
    static double x[MAX_POINTS], y[MAX_POINTS], w2[MAX_POINTS];
    char line[256];
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file || !fgets(line, sizeof line, file) || (strcmp(line, "x,y\n") && strcmp(line, "x,y,u_y\n"))) {
        fputs("usage: wls FILE, with the columns x,y or x,y,u_y\n", stderr);
        return 2;
    }
    int m = 0, weighted = strstr(line, "u_y") != NULL;
    double f2 = 0, g0 = 0, h0 = 0, g2 = 0, gh = 0, chi2 = 0;
    for (; fgets(line, sizeof line, file); m++) {
        double u = 1;
        if (m == MAX_POINTS || sscanf(line, "%lf,%lf,%lf", &x[m], &y[m], &u) != 2 + weighted) {
            fprintf(stderr, "cannot use row %d\n", m + 1);
            return 2;
        }
        w2[m] = 1 / (u * u);
        f2 += w2[m];
        g0 += w2[m] * x[m];
        h0 += w2[m] * y[m];
    }
    g0 /= f2;
    h0 /= f2;
    for (int i = 0; i < m; i++) {
        g2 += w2[i] * (x[i] - g0) * (x[i] - g0);
        gh += w2[i] * (x[i] - g0) * (y[i] - h0);
    }
    double b = gh / g2;
    for (int i = 0; i < m; i++)
        chi2 += w2[i] * pow(y[i] - h0 - b * (x[i] - g0), 2);
    double scale = weighted ? 1 : chi2 / (m - 2);
    printf("{\"parameters\": {\"a\": %.17g, \"b\": %.17g}, ", h0 - b * g0, b);
    printf("\"uncertainties\": {\"a\": %.17g, \"b\": %.17g}, ", sqrt(scale * (1 / f2 + g0 * g0 / g2)), sqrt(scale / g2));
    char name[4096];
    snprintf(name, sizeof name, "%.*s.predict.csv", (int)(strlen(argv[1]) - strlen(".csv")), argv[1]);
    FILE *readings = fopen(name, "r");
    if (readings && fgets(line, sizeof line, readings)) {
        double y0, u0;
        printf("\"predictions\": [");
        for (int k = 0; fscanf(readings, "%lf,%lf", &y0, &u0) == 2; k++) {
            double d = (y0 - h0) / b, u = sqrt(u0 * u0 + scale * (1 / f2 + d * d / g2)) / fabs(b);
            printf("%s{\"x\": %.17g, \"u_x\": %.17g}", k ? ", " : "", g0 + d, u);
        }
        printf("], ");
    }
    printf("\"chi_squared\": %.17g, \"dof\": %d}\n", chi2, m - 2);
    return 0;
}
