//! A picture of all distances, with like samples side by side.

use std::fmt::Write as _;
use std::io::Write;

use super::buffered;
use super::distances::Matrix;
use super::plot::label;
use crate::Result;

/// Past this many samples, neighbours share a row.
const MOST_ROWS: usize = 1200;
/// From near to far.
const SHADES: [&str; 9] = ["08306b", "08519c", "2171b5", "4292c6", "6baed6", "9ecae1", "c6dbef", "deebf7", "f7fbff"];
const CELL: usize = 14;
const LETTER_WIDTH: usize = 7;
/// The picture is shown no wider than this, and can be enlarged.
const SHOWN_WIDTH: usize = 1400;

/// The samples in the order of the tips of their tree by average linkage.
fn clustered(distances: &dyn Matrix) -> Vec<usize> {
    let count = distances.names().len();
    let mut condensed: Vec<f32> =
        (0..count).flat_map(|a| (a + 1..count).map(move |b| distances.cell(a, b) as f32)).collect();
    let tree = kodama::linkage(&mut condensed, count, kodama::Method::Average);
    let (mut order, mut waiting) = (Vec::new(), Vec::from_iter((count + tree.len()).checked_sub(1)));
    while let Some(node) = waiting.pop() {
        match node.checked_sub(count) {
            Some(step) => waiting.extend([tree[step].cluster2, tree[step].cluster1]),
            None => order.push(node),
        }
    }
    order
}

/// The greatest distance of each shade. They share the pairs evenly, so that one far sample does not flatten the rest.
fn steps(cells: &[Vec<f64>]) -> Vec<f64> {
    let mut sorted: Vec<f64> = cells.concat();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |shade: usize| sorted.get((sorted.len() * shade).div_ceil(SHADES.len()).checked_sub(1)?).copied();
    let mut steps: Vec<f64> = (1..=SHADES.len()).filter_map(quantile).collect();
    steps.dedup();
    steps
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Writes an SVG of distances that have all pairs of one collection.
pub fn write_heat_map(distances: &dyn Matrix, out: impl Write) -> Result<()> {
    let order = clustered(distances);
    let groups: Vec<&[usize]> = order.chunks(order.len().div_ceil(MOST_ROWS).max(1)).collect();
    let mean = |ours: &[usize], theirs: &[usize]| {
        let all = ours.iter().flat_map(|&a| theirs.iter().map(move |&b| distances.cell(a, b)));
        all.sum::<f64>() / (ours.len() * theirs.len()) as f64
    };
    let cells: Vec<Vec<f64>> =
        groups.iter().map(|ours| groups.iter().map(|theirs| mean(ours, theirs)).collect()).collect();
    let steps = steps(&cells);
    let colour = |step: usize| SHADES[step * (SHADES.len() - 1) / (steps.len() - 1).max(1)];
    let mut paths = vec![String::new(); steps.len()];
    for (row, cells) in cells.iter().enumerate() {
        let shades: Vec<usize> = cells.iter().map(|cell| steps.partition_point(|step| step < cell)).collect();
        let mut column = 0;
        for same in shades.chunk_by(|a, b| a == b) {
            let _ = write!(paths[same[0]], "M{column} {row}.5h{}", same.len());
            column += same.len();
        }
    }
    let name = |group: &&[usize]| match group.len() {
        1 => label(&distances.names()[group[0]]),
        len => format!("{} and {} more", label(&distances.names()[group[0]]), len - 1),
    };
    let names: Vec<String> = groups.iter().map(name).collect();
    let margin = CELL + LETTER_WIDTH * names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let side = margin + CELL * groups.len();
    // The key keeps its size on the screen.
    let zoom = side.div_ceil(SHOWN_WIDTH).max(1);
    let (width, height) = (side + zoom * 190, side.max(zoom * 20 * (SHADES.len() + 3)) + CELL);
    buffered(out, |out| {
        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" "#)?;
        writeln!(
            out,
            r#"width="{}" height="{}" font-family="monospace" font-size="11">"#,
            width / zoom,
            height / zoom
        )?;
        writeln!(out, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
        writeln!(out, r#"<g transform="translate({margin} {margin}) scale({CELL})" shape-rendering="crispEdges">"#)?;
        for (step, path) in paths.iter().enumerate() {
            writeln!(out, r##"<path stroke="#{}" d="{path}"/>"##, colour(step))?;
        }
        writeln!(out, "</g>")?;
        for (row, name) in names.iter().map(|name| escaped(name)).enumerate() {
            let (edge, middle) = (margin - 4, margin + CELL * row + CELL - 3);
            writeln!(out, r#"<text x="{edge}" y="{middle}" text-anchor="end">{name}</text>"#)?;
            writeln!(out, r#"<text transform="translate({middle} {edge}) rotate(-90)">{name}</text>"#)?;
        }
        writeln!(out, r#"<g transform="translate({side} 0) scale({zoom})" font-size="13">"#)?;
        writeln!(out, r#"<text x="20" y="30">{}</text>"#, distances.title())?;
        for (step, most) in steps.iter().enumerate() {
            let top = 40 + 20 * step;
            writeln!(
                out,
                r##"<rect x="20" y="{top}" width="20" height="20" fill="#{}" stroke="gray"/>"##,
                colour(step)
            )?;
            writeln!(out, r#"<text x="48" y="{}">up to {most:.6}</text>"#, top + 15)?;
        }
        Ok(writeln!(out, "</g>\n</svg>")?)
    })
}
