//! A front's unit triangular factor, laid out so that a substitution reads memory as one stream.
//!
//! Four columns make a panel: their own triangle, and then tiles of four rows, the last padded with
//! zeros. The forward substitution reads the stream from its start, and the backward from its end.

use crate::linalg::real::Real;
use crate::linalg::vector::prefetch;

/// The columns of a panel, and the rows of a tile.
pub const SIDE: usize = 4;
/// How many bytes ahead the stream is asked for.
const AHEAD: isize = 2048;

/// By column, and then by row.
type Tile<T, const WIDTH: usize = SIDE> = [[T; SIDE]; WIDTH];

/// A front with `size` rows, of which `done` were eliminated.
#[derive(Clone, Copy)]
pub struct Shape {
    pub size: usize,
    pub done: usize,
}

impl Shape {
    /// The first column and the width of each panel.
    #[inline(always)]
    fn panels(self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        (0..self.done.div_ceil(SIDE)).map(move |k| (SIDE * k, SIDE.min(self.done - SIDE * k)))
    }

    #[inline(always)]
    fn panel_entries(self, (first, width): (usize, usize)) -> usize {
        triangle(width) + width * (self.size - first - width).next_multiple_of(SIDE)
    }

    pub fn entries(self) -> usize {
        self.panels().map(|panel| self.panel_entries(panel)).sum()
    }

    /// Appends L, from the columns of the eliminated front.
    pub fn pack_lower<T: Real>(self, values: &[T], stream: &mut Vec<T>) {
        let tile = |row: usize, first: usize| {
            std::array::from_fn(|k| four(&values[(first + k) * self.size + row..]))
        };
        self.pack(stream, |row, column| values[column * self.size + row], tile);
    }

    /// Appends Uᵀ, with each row of U divided by its pivot.
    #[inline(always)]
    pub fn pack_upper<T: Real>(self, values: &[T], pivots: &[f64], stream: &mut Vec<T>) {
        let inverses: Vec<f64> = pivots.iter().map(|pivot| pivot.recip()).collect();
        let entry = |row: usize, column: usize| {
            T::narrow(values[row * self.size + column].wide() * inverses[column])
        };
        self.pack(
            stream,
            entry,
            #[inline(always)]
            |row, first| {
                let (inverses, mut tile) = (four(&inverses[first..]), [[T::zeroed(); SIDE]; SIDE]);
                for i in 0..SIDE {
                    let values = four(&values[(row + i) * self.size + first..]);
                    for k in 0..SIDE {
                        tile[k][i] = T::narrow(values[k].wide() * inverses[k]);
                    }
                }
                tile
            },
        );
    }

    /// `tile` is a faster way to sixteen of what `entry` gives for a row and a column.
    #[inline(always)]
    fn pack<T: Real>(
        self,
        stream: &mut Vec<T>,
        entry: impl Fn(usize, usize) -> T,
        tile: impl Fn(usize, usize) -> Tile<T>,
    ) {
        for (first, width) in self.panels() {
            for row in first + 1..first + width {
                stream.extend((first..row).map(|column| entry(row, column)));
            }
            for row in (first + width..self.size).step_by(SIDE) {
                if width == SIDE && row + SIDE <= self.size {
                    stream.extend_from_slice(tile(row, first).as_flattened());
                    continue;
                }
                for column in first..first + width {
                    let padded =
                        |row| if row < self.size { entry(row, column) } else { T::zeroed() };
                    stream.extend_from_slice(&[row, row + 1, row + 2, row + 3].map(padded));
                }
            }
        }
    }

    /// Solves with L for `R` right-hand sides, and takes it off the start of `stream`. `x` has room
    /// for the padding.
    #[inline(always)]
    pub fn forward<T: Real, const R: usize>(self, stream: &mut &[T], x: &mut [[f64; R]]) {
        for (first, width) in self.panels() {
            let panel;
            (panel, *stream) = stream.split_at(self.panel_entries((first, width)));
            match width {
                1 => forward::<T, 1, R>(panel, &mut x[first..]),
                2 => forward::<T, 2, R>(panel, &mut x[first..]),
                3 => forward::<T, 3, R>(panel, &mut x[first..]),
                _ => forward::<T, SIDE, R>(panel, &mut x[first..]),
            }
        }
    }

    /// Solves with the transpose, and takes it off the end of `stream`. The padding of `x` is zero.
    #[inline(always)]
    pub fn backward<T: Real, const R: usize>(self, stream: &mut &[T], x: &mut [[f64; R]]) {
        for (first, width) in self.panels().rev() {
            let panel;
            (*stream, panel) = stream.split_at(stream.len() - self.panel_entries((first, width)));
            match width {
                1 => backward::<T, 1, R>(panel, &mut x[first..]),
                2 => backward::<T, 2, R>(panel, &mut x[first..]),
                3 => backward::<T, 3, R>(panel, &mut x[first..]),
                _ => backward::<T, SIDE, R>(panel, &mut x[first..]),
            }
        }
    }
}

/// The entries below the diagonal in so many rows.
#[inline(always)]
fn triangle(rows: usize) -> usize {
    rows * rows.saturating_sub(1) / 2
}

#[inline(always)]
fn four<T: Copy>(values: &[T]) -> [T; SIDE] {
    let values = &values[..SIDE];
    [values[0], values[1], values[2], values[3]]
}

#[inline(always)]
fn split<T, const WIDTH: usize>(panel: &[T]) -> (&[T], &[Tile<T, WIDTH>]) {
    let (head, tiles) = panel.split_at(triangle(WIDTH));
    (head, tiles.as_chunks().0.as_chunks().0)
}

#[inline(always)]
fn prefetch_tile<T>(tile: &T, distance: isize) {
    for line in 0..size_of::<T>().div_ceil(64) as isize {
        prefetch(std::ptr::from_ref(tile).cast::<i8>().wrapping_offset(distance + 64 * line));
    }
}

#[inline(always)]
fn forward<T: Real, const WIDTH: usize, const R: usize>(panel: &[T], x: &mut [[f64; R]]) {
    let ((head, tiles), (own, below)) = (split::<T, WIDTH>(panel), x.split_at_mut(WIDTH));
    let mut solved = [[0.0; R]; WIDTH];
    for i in 0..WIDTH {
        for k in 0..i {
            for side in 0..R {
                own[i][side] -= head[triangle(i) + k].wide() * solved[k][side];
            }
        }
        solved[i] = own[i];
    }
    for (tile, x) in tiles.iter().zip(below.as_chunks_mut::<SIDE>().0) {
        prefetch_tile(tile, AHEAD);
        let mut rows = *x;
        for k in 0..WIDTH {
            for i in 0..SIDE {
                for side in 0..R {
                    rows[i][side] -= tile[k][i].wide() * solved[k][side];
                }
            }
        }
        *x = rows;
    }
}

#[inline(always)]
fn backward<T: Real, const WIDTH: usize, const R: usize>(panel: &[T], x: &mut [[f64; R]]) {
    let ((head, tiles), (own, below)) = (split::<T, WIDTH>(panel), x.split_at_mut(WIDTH));
    // One right-hand side fills a vector register with the rows of a tile, and several with themselves.
    let (mut by_row, mut sums) = ([[0.0; SIDE]; WIDTH], [[0.0; R]; WIDTH]);
    for (tile, x) in tiles.iter().zip(&below.as_chunks::<SIDE>().0[..tiles.len()]).rev() {
        prefetch_tile(tile, -AHEAD);
        for k in 0..WIDTH {
            for i in 0..SIDE {
                by_row[k][i] += tile[k][i].wide() * x[i][0];
                for side in 0..R {
                    sums[k][side] += tile[k][i].wide() * x[i][side];
                }
            }
        }
    }
    if R == 1 {
        // If the compiler saw the sums below, it would transpose every tile to suit them.
        let by_row = std::hint::black_box(by_row);
        sums = by_row.map(|sums| [(sums[0] + sums[2]) + (sums[1] + sums[3]); R]);
    } else {
        sums = std::hint::black_box(sums);
    }
    for k in (0..WIDTH).rev() {
        for side in 0..R {
            own[k][side] -= sums[k][side];
            for i in 0..k {
                sums[i][side] += head[triangle(k) + i].wide() * own[k][side];
            }
        }
    }
}
