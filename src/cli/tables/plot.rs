//! A picture of a collection's parse: the phrases that each sample adds, and their running total.

use std::io::Write;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::report::records_of;
use crate::base::error::printable;
use crate::{Error, Parse, Result};

const SIZE: (u32, u32) = (900, 560);
const LINE_HEIGHT: u32 = 18;
/// Past this many samples, neighbours share a column.
const MOST_COLUMNS: usize = 400;
/// Up to this many samples are all named.
const MOST_LISTED: usize = 12;
const MOST_OUTLIERS: usize = 8;
/// An outlier adds this many times the usual count, judged by this many neighbours on each side.
const OUTLIER_RATIO: f64 = 4.0;
const NEIGHBOURS: usize = 25;
const INK: RGBColor = RGBColor(0x1f, 0x6f, 0xb2);
const ALARM: RGBColor = RGBColor(0xc2, 0x57, 0x1a);

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The samples, or the records of a lone sample, in order.
struct Series<'a> {
    unit: &'static str,
    names: Vec<&'a [u8]>,
    counts: Vec<u64>,
}

fn median(mut counts: Vec<u64>) -> u64 {
    let middle = counts.len().saturating_sub(1) / 2;
    if counts.is_empty() { 0 } else { *counts.select_nth_unstable(middle).1 }
}

/// The worst outliers in order, with their ratios to the usual count. That is the largest of three medians: of the
/// neighbours before, of those after, and of all. So neither the early decline nor a quiet stretch makes outliers.
fn outliers(counts: &[u64]) -> Vec<(usize, f64)> {
    if counts.len() < 4 {
        return Vec::new();
    }
    // The first sample is all new, so it says nothing of what is usual. For the second, the third stands in.
    let overall = median(counts[1..].to_vec()).max(1);
    let ratio = |index: usize| {
        let before = if index == 1 { 2..3 } else { index.saturating_sub(NEIGHBOURS).max(1)..index };
        let after = index + 1..counts.len().min(index + NEIGHBOURS + 1);
        let usual = median(counts[before].to_vec()).max(median(counts[after].to_vec())).max(overall);
        (index, counts[index] as f64 / usual as f64)
    };
    let mut found: Vec<_> = (1..counts.len()).map(ratio).filter(|found| found.1 >= OUTLIER_RATIO).collect();
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found.truncate(MOST_OUTLIERS);
    found.sort_by_key(|found| found.0);
    found
}

fn with_commas(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A name that fits a line, without the characters that XML cannot hold.
pub(super) fn label(name: &[u8]) -> String {
    const MOST: usize = 60;
    let letters: Vec<char> = printable(name).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}").chars().collect();
    if letters.len() <= MOST {
        return letters.into_iter().collect();
    }
    letters[..MOST / 2].iter().chain(&['…']).chain(&letters[letters.len() - MOST / 2..]).collect()
}

impl Series<'_> {
    fn columns(&self) -> impl Iterator<Item = (usize, &[u64])> {
        let width = self.counts.len().div_ceil(MOST_COLUMNS);
        self.counts.chunks(width).enumerate().map(move |(column, counts)| (column * width, counts))
    }

    fn whole_number(position: &f64) -> String {
        if position.fract() == 0.0 { with_commas(*position as u64) } else { String::new() }
    }

    fn draw_total(&self, area: &DrawingArea<SVGBackend, Shift>) -> Drawn {
        let total: u64 = self.counts.iter().sum();
        let title = format!(
            "Running total: {} phrases in {} {}s",
            with_commas(total),
            with_commas(self.counts.len() as u64),
            self.unit
        );
        let mut chart = ChartBuilder::on(area);
        chart
            .caption(title, ("sans-serif", 20))
            .margin(10)
            .margin_right(30)
            .x_label_area_size(24)
            .y_label_area_size(80);
        let mut chart =
            chart.build_cartesian_2d(0.0..self.counts.len() as f64 + 0.6, 0.0..total as f64 * 1.05 + 1.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).y_labels(6).bold_line_style(BLACK.mix(0.1)).label_style(("sans-serif", 15));
        mesh.x_label_formatter(&Self::whole_number).y_label_formatter(&Self::whole_number).draw()?;
        let totals = self.columns().scan(0, |sum, (first, counts)| {
            *sum += counts.iter().sum::<u64>();
            Some(((first + counts.len()) as f64, *sum as f64))
        });
        let start = [(0.0, 0.0), (1.0, self.counts[0] as f64)];
        chart.draw_series(LineSeries::new(start.into_iter().chain(totals), INK.stroke_width(2))).map(drop)
    }

    fn draw_each(&self, area: &DrawingArea<SVGBackend, Shift>, outliers: &[(usize, f64)]) -> Drawn {
        const FLOOR: f64 = 0.7;
        let (width, height) = (self.counts.len().div_ceil(MOST_COLUMNS), |count: u64| (count as f64).max(FLOOR));
        let shared = if width > 1 {
            format!(": the median (dark) and the most (light) of every {width}")
        } else {
            String::new()
        };
        let top = 4.0 * height(self.counts.iter().copied().max().unwrap_or(0)).max(3.0);
        let mut chart = ChartBuilder::on(area);
        chart.caption(format!("Phrases that each {} adds{shared}", self.unit), ("sans-serif", 20));
        chart.margin(10).margin_right(30).x_label_area_size(44).y_label_area_size(80);
        let mut chart = chart.build_cartesian_2d(0.0..self.counts.len() as f64 + 0.6, (FLOOR..top).log_scale())?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).y_labels(8).bold_line_style(BLACK.mix(0.1)).label_style(("sans-serif", 15));
        mesh.x_label_formatter(&Self::whole_number).y_label_formatter(&|count| with_commas(count.round() as u64));
        mesh.x_desc(format!("The {}s, in order", self.unit)).draw()?;
        let gap = if self.counts.len() <= 100 { 0.1 } else { 0.0 };
        let bar = |first: usize, len: usize, count: u64, style: ShapeStyle| {
            Rectangle::new(
                [(first as f64 + 0.5 + gap, FLOOR), ((first + len) as f64 + 0.5 - gap, height(count))],
                style,
            )
        };
        chart.draw_series(self.columns().flat_map(|(first, counts)| {
            let most = counts.iter().copied().max().unwrap_or(0);
            [(most, INK.mix(0.3).filled()), (median(counts.to_vec()), INK.filled())]
                .map(|(count, style)| bar(first, counts.len(), count, style))
        }))?;
        // Close marks move right, so that no two overlap.
        let (pixels, mut free) = (f64::from(chart.plotting_area().dim_in_pixel().0), 0);
        let marks = outliers.iter().zip('A'..).map(|(&(index, _), mark)| {
            let across = (pixels * index as f64 / self.counts.len() as f64) as i32;
            let shift = (free - across).max(0);
            free = across + shift + 11;
            EmptyElement::at((index as f64 + 1.0, height(self.counts[index])))
                + Circle::new((0, 0), 4, ALARM.filled())
                + Text::new(mark.to_string(), (shift - 4, -17), ("sans-serif", 15).into_font().color(&ALARM))
        });
        chart.draw_series(marks).map(drop)
    }

    /// The lines under the charts, and whether each is an outlier's.
    fn legend(&self, outliers: &[(usize, f64)]) -> Vec<(String, bool)> {
        let line = |index: usize| {
            let place = format!("{} {}", self.unit, with_commas(index as u64 + 1));
            format!("{place}, {}: {} phrases", label(self.names[index]), with_commas(self.counts[index]))
        };
        let marked = outliers.iter().zip('A'..).map(|(&(index, ratio), mark)| {
            (format!("{mark}: {}, {ratio:.0} times the usual count", line(index)), true)
        });
        let mut lines: Vec<_> = marked.collect();
        if lines.is_empty() {
            lines
                .push((format!("No {} after the first adds {OUTLIER_RATIO} times the usual count.", self.unit), false));
        }
        lines.extend(
            (0..self.counts.len()).filter(|_| self.counts.len() <= MOST_LISTED).map(|index| (line(index), false)),
        );
        lines
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let outliers = outliers(&self.counts);
        let legend = self.legend(&outliers);
        let page = SVGBackend::with_string(svg, (SIZE.0, SIZE.1 + LINE_HEIGHT * (legend.len() as u32 + 1)))
            .into_drawing_area();
        page.fill(&WHITE)?;
        let (charts, notes) = page.split_vertically(SIZE.1);
        let (upper, lower) = charts.split_vertically(SIZE.1 * 2 / 5);
        self.draw_total(&upper)?;
        self.draw_each(&lower, &outliers)?;
        for ((line, is_outlier), row) in legend.iter().zip(0..) {
            let style = ("sans-serif", 15).into_font().color(if *is_outlier { &ALARM } else { &BLACK });
            notes.draw_text(line, &style, (90, row * LINE_HEIGHT as i32))?;
        }
        page.present()
    }
}

/// Writes the picture as SVG. Fails if the parse has no records.
pub fn write_plot(parse: &Parse, mut out: impl Write) -> Result<()> {
    let (records, counts) = (records_of(parse.records())?, parse.phrases_per_record().unwrap_or_default());
    let series = match &records.by_sample(0..records.len())[..] {
        [] => return Err(Error::Lookup("there is no record to plot".into())),
        [_] => Series { unit: "record", names: records.iter().map(|record| record.name()).collect(), counts },
        samples => {
            let sum = |indices: &[usize]| indices.iter().map(|&index| counts[index]).sum::<u64>();
            let (names, counts) = samples.iter().map(|(name, indices)| (*name, sum(indices))).unzip();
            Series { unit: "sample", names, counts }
        }
    };
    let mut svg = String::new();
    series.draw(&mut svg).map_err(std::io::Error::other)?;
    Ok(out.write_all(svg.as_bytes())?)
}
