//! A grid with one point per row and column, and the smallest point in any rectangle.
//!
//! A range tree of fan-out 16. A query takes O(log^2 m) time; a thin rectangle, the
//! usual kind, is a short scan. Takes 16 bytes a point, and 8 more for each of the at
//! most six layers.

use std::ops::Range;

use crate::base::minima::{FAN_OUT, Minima, split};

const NONE: u32 = u32::MAX;

/// A point as seen along one axis: its coordinate on the other, and its number.
#[derive(Clone, Copy, Default)]
struct Point {
    across: u32,
    number: u32,
}

fn smallest_across(points: &[Point], range: &Range<usize>) -> u32 {
    let (start, len) = (range.start as u32, range.len() as u32);
    let inside = |point: &Point| if point.across.wrapping_sub(start) < len { point.number } else { NONE };
    points.iter().map(inside).fold(NONE, u32::min)
}

/// The points in strips of `width` columns, each strip sorted by row.
struct Layer {
    width: usize,
    rows: Vec<u32>,
    numbers: Minima,
}

impl Layer {
    fn new(by_row: &[Point], width: usize) -> Self {
        let (mut rows, mut numbers) = (vec![0; by_row.len()], vec![0; by_row.len()]);
        let mut next: Vec<usize> = (0..by_row.len()).step_by(width).collect();
        for (point, row) in by_row.iter().zip(0..) {
            let place = &mut next[point.across as usize / width];
            (rows[*place], numbers[*place]) = (row, point.number);
            *place += 1;
        }
        Self { width, rows, numbers: Minima::new(numbers) }
    }

    fn smallest(&self, strip: usize, rows: &Range<usize>) -> u32 {
        let start = strip * self.width;
        let place =
            |row: usize| start + self.rows[start..][..self.width].partition_point(|&other| (other as usize) < row);
        self.numbers.least(place(rows.start)..place(rows.end))
    }
}

pub(crate) struct Grid {
    by_column: Vec<Point>,
    by_row: Vec<Point>,
    block: usize,
    layers: Vec<Layer>,
}

impl Grid {
    /// The points are numbered from 0. `columns` and `rows` list them along the two axes.
    pub fn new(columns: &[u32], rows: &[u32], block: usize) -> Self {
        let along = |axis: &[u32], other: &[u32]| -> Vec<Point> {
            let mut coordinate = vec![0; other.len()];
            other.iter().zip(0..).for_each(|(&number, place)| coordinate[number as usize] = place);
            axis.iter().map(|&number| Point { across: coordinate[number as usize], number }).collect()
        };
        let (by_column, by_row) = (along(columns, rows), along(rows, columns));
        let widths = std::iter::successors(Some(block), |width| width.checked_mul(FAN_OUT));
        let layers = widths.take_while(|&width| width <= rows.len()).map(|width| Layer::new(&by_row, width)).collect();
        Self { by_column, by_row, block, layers }
    }

    /// The smallest number of a point in the rectangle.
    pub fn smallest(&self, columns: Range<usize>, rows: Range<usize>) -> Option<u32> {
        let best = if rows.len() <= columns.len().min(4 * self.block) {
            smallest_across(&self.by_row[rows], &columns)
        } else if columns.len() <= 4 * self.block {
            smallest_across(&self.by_column[columns], &rows)
        } else {
            let (fringes, mut strips) = split(columns, self.block);
            let mut best =
                fringes.into_iter().map(|fringe| smallest_across(&self.by_column[fringe], &rows)).fold(NONE, u32::min);
            for layer in &self.layers {
                let (fringes, wider) = split(strips, FAN_OUT);
                best = fringes.into_iter().flatten().map(|strip| layer.smallest(strip, &rows)).fold(best, u32::min);
                strips = wider;
            }
            best
        };
        (best != NONE).then_some(best)
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn agrees_with_a_scan() {
        let mut rng = StdRng::seed_from_u64(1);
        for (count, block) in [(1, 1), (50, 1), (700, 2), (5000, 1), (5000, 256)] {
            let mut axes = [(); 2].map(|()| (0..count as u32).collect::<Vec<_>>());
            axes.iter_mut().for_each(|axis| axis.shuffle(&mut rng));
            let grid = Grid::new(&axes[0], &axes[1], block);
            for _ in 0..300 {
                let [columns, rows] = [(); 2].map(|()| {
                    let start = rng.random_range(0..=count);
                    start..rng.random_range(start..=count)
                });
                let in_rows: std::collections::HashSet<_> = axes[1][rows.clone()].iter().collect();
                let expected = axes[0][columns.clone()].iter().filter(|point| in_rows.contains(point)).min();
                assert_eq!(grid.smallest(columns, rows), expected.copied());
            }
        }
    }
}
