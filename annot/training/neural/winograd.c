/* A 3x3 convolution and its gradients by Winograd's F(4x4, 3x3): Lavin and Gray (2016).
 *
 * convolution.py compiles this for a number of CHANNELS, a multiple of 16, and for tiles that come BATCH at a time.
 * A tile lists the 6x6 cells of an image from which its inner 4x4 are computed; -1 is a cell outside the image. */

#define SIDE 6
#define POINTS (SIDE * SIDE)
#define GROUPS (CHANNELS / LANES)
#ifdef __AVX512F__ /* a block of sums, ROWS by COLUMNS, fills the registers */
enum { LANES = 16, ROWS = 8, COLUMNS = GROUPS };
#else
enum { LANES = 8, ROWS = 4, COLUMNS = 2 };
#endif
#define INLINE static inline __attribute__((always_inline))
#define EACH(i, count) for (int i = 0; i < (count); i++)
#define UNROLLED(i, count) _Pragma("GCC unroll 8") EACH(i, count)

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef Lanes Cell[GROUPS];
typedef Cell Weights[POINTS][CHANNELS];
typedef Cell Batch[BATCH][POINTS];
typedef int Tile[SIDE][SIDE];
typedef const float Matrix[SIDE][SIDE];
typedef enum { PLAIN, TRANSPOSED } Way;

static Matrix INTO = {
    {4, 0, -5, 0, 1, 0},  {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0},
    {0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1},
};
static Matrix OUT_OF = { /* with empty rows for the tile's rim */
    {0}, {1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}, {0},
};

/* Once unrolled, the matrix's zeros cost nothing. */
INLINE Lanes row_times(Matrix matrix, Way way, int row, const Lanes *column, int stride) {
    Lanes sum = {0};
    UNROLLED(i, SIDE) sum += (way == PLAIN ? matrix[row][i] : matrix[i][row]) * column[i * stride];
    return sum;
}

/* matrix * square * matrix', in place. */
INLINE void transform(Matrix matrix, Way way, Lanes square[SIDE][SIDE]) {
    Lanes half[SIDE][SIDE];
    UNROLLED(j, SIDE) UNROLLED(i, SIDE) half[i][j] = row_times(matrix, way, i, &square[0][j], SIDE);
    UNROLLED(i, SIDE) UNROLLED(j, SIDE) square[i][j] = row_times(matrix, way, j, half[i], 1);
}

/* A tile's cells are too far apart for the processor to foresee, so each access asks for the next tile's. */
INLINE int cell_of(const Cell *image, const Tile *tiles, int t, int i, int j, int group) {
    __builtin_prefetch(&image[tiles[t + 1 < BATCH ? t + 1 : t][i][j]][group]);
    return tiles[t][i][j];
}

INLINE void gather(const Cell *image, const Tile *tiles, Matrix matrix, Way way, Batch batch) {
    EACH(t, BATCH) EACH(group, GROUPS) {
        Lanes square[SIDE][SIDE];
        UNROLLED(i, SIDE) UNROLLED(j, SIDE) {
            int cell = cell_of(image, tiles, t, i, j, group);
            square[i][j] = cell >= 0 ? image[cell][group] : (Lanes){0};
        }
        transform(matrix, way, square);
        UNROLLED(i, SIDE) UNROLLED(j, SIDE) batch[t][i * SIDE + j][group] = square[i][j];
    }
}

INLINE void add_to(Cell *image, const Tile *tiles, int rim, Matrix matrix, Way way, Batch batch) {
    EACH(t, BATCH) EACH(group, GROUPS) {
        Lanes square[SIDE][SIDE];
        UNROLLED(i, SIDE) UNROLLED(j, SIDE) square[i][j] = batch[t][i * SIDE + j][group];
        transform(matrix, way, square);
        UNROLLED(i, SIDE - 2 * rim) UNROLLED(j, SIDE - 2 * rim) {
            int cell = cell_of(image, tiles, t, rim + i, rim + j, group);
            if (cell >= 0) image[cell][group] += square[rim + i][rim + j];
        }
    }
}

/* At each point, the product of the tiles' channels and that point's weights. */
static void weigh(Batch in, const Weights weights, Batch out) {
    EACH(point, POINTS) for (int t = 0; t < BATCH; t += ROWS) for (int group = 0; group < GROUPS; group += COLUMNS) {
        Lanes sums[ROWS][COLUMNS] = {0};
        EACH(c, CHANNELS) UNROLLED(i, ROWS) UNROLLED(j, COLUMNS)
            sums[i][j] += ((float *)in[t + i][point])[c] * weights[point][c][group + j];
        UNROLLED(i, ROWS) UNROLLED(j, COLUMNS) out[t + i][point][group + j] = sums[i][j];
    }
}

static void add_outer_products(Batch in, Batch slopes, Weights totals) {
    EACH(point, POINTS) for (int c = 0; c < CHANNELS; c += ROWS) for (int group = 0; group < GROUPS; group += COLUMNS) {
        Lanes sums[ROWS][COLUMNS] = {0};
        EACH(t, BATCH) UNROLLED(i, ROWS) UNROLLED(j, COLUMNS)
            sums[i][j] += ((float *)in[t][point])[c + i] * slopes[t][point][group + j];
        UNROLLED(i, ROWS) UNROLLED(j, COLUMNS) totals[point][c + i][group + j] += sums[i][j];
    }
}

void forward(int count, const Tile *tiles, const Cell *x, const Weights weights, Cell *y) {
    _Alignas(64) Batch in, out;
    for (const Tile *some = tiles; some < tiles + count; some += BATCH) {
        gather(x, some, INTO, PLAIN, in);
        weigh(in, weights, out);
        add_to(y, some, 1, OUT_OF, PLAIN, out);
    }
}

void backward(int count, const Tile *tiles, const Cell *x, const Weights transposed, const Cell *by_y, Cell *by_x,
              Weights by_weights) {
    _Alignas(64) Batch in, slopes;
    for (const Tile *some = tiles; some < tiles + count; some += BATCH) {
        gather(x, some, INTO, PLAIN, in);
        gather(by_y, some, OUT_OF, TRANSPOSED, slopes);
        add_outer_products(in, slopes, by_weights);
        weigh(slopes, transposed, in);
        add_to(by_x, some, 0, INTO, TRANSPOSED, in);
    }
}
