//! The box around a plot, its axes, its title and its legend.

use super::drawing::{Colour, Drawing, INK, Item, Line, Pen, Spot, rectangle};
use super::font;
use super::scale::{Scale, Tick};

pub const TICK_TEXT: f32 = 12.0;
pub const LABEL_TEXT: f32 = 14.0;
const TITLE_TEXT: f32 = 16.0;
pub const RULE: Pen = Pen::new(INK, 0.8);
const GRID: Pen = Pen::new([226, 229, 234, 255], 0.7);

/// Colours that most colour-blind readers tell apart, after Okabe and Ito.
pub const PALETTE: [Colour; 8] = [
    [0, 114, 178, 255],
    [213, 94, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [230, 159, 0, 255],
    [86, 180, 233, 255],
    [110, 70, 160, 255],
    [90, 90, 90, 255],
];

/// The plot's area, whose top left corner is the page's origin.
#[derive(Clone, Copy)]
pub struct Frame {
    pub scales: [Scale; 2],
}

impl Frame {
    pub fn size(&self) -> Spot {
        self.scales.map(|scale| scale.length)
    }

    pub fn place(&self, [x, y]: [f64; 2]) -> Spot {
        [self.scales[0].place(x), self.scales[1].length - self.scales[1].place(y)]
    }

    fn ticks(&self) -> [Vec<Tick>; 2] {
        [self.scales[0].ticks(|labels| widest(labels) + 36.0), self.scales[1].ticks(|_| 54.0)]
    }

    pub fn grid(&self) -> Item {
        let ([width, height], [across, up]) = (self.size(), self.ticks());
        let major =
            |ticks: Vec<Tick>| ticks.into_iter().filter(|t| t.label.is_some()).map(|t| t.at);
        let upright = major(across).map(|x| vec![[x, 0.0], [x, height]]);
        let level = major(up).map(|y| vec![[0.0, height - y], [width, height - y]]);
        Item::Stroke(upright.chain(level).collect(), GRID)
    }

    /// Draws the axes `gap` outside the area, joined to a box if there is no gap.
    pub fn draw_axes(&self, drawing: &mut Drawing, names: [&str; 2], gap: f32) {
        let ([width, height], [across, up]) = (self.size(), self.ticks());
        let (left, bottom) = (-gap, height + gap);
        let rules = match gap > 0.0 {
            true => vec![vec![[left, 0.0], [left, height]], vec![[0.0, bottom], [width, bottom]]],
            false => vec![rectangle([0.0; 2], self.size())],
        };
        drawing.add(Item::Stroke(rules, RULE));
        draw_ticks(drawing, &across, |at| [at, bottom], [0.0, 1.0]);
        drawing.add(Item::label(names[0], [width / 2.0, bottom + 36.0], LABEL_TEXT, 0.5));
        draw_ticks(drawing, &up, |at| [left, height - at], [-1.0, 0.0]);
        let labels: Vec<String> = up.into_iter().filter_map(|tick| tick.label).collect();
        drawing.add(Item::upright_label(
            names[1],
            [left - 24.0 - widest(&labels), height / 2.0],
            LABEL_TEXT,
        ));
    }

    pub fn draw_title(&self, drawing: &mut Drawing, title: &str) {
        if !title.is_empty() {
            drawing.add(Item::label(title, [self.size()[0] / 2.0, -20.0], TITLE_TEXT, 0.5));
        }
    }
}

pub fn widest(labels: &[String]) -> f32 {
    labels.iter().map(|label| font::width(label, TICK_TEXT)).fold(0.0, f32::max)
}

/// Draws ticks from their places towards `outwards`, which is left, right or down.
pub fn draw_ticks(
    drawing: &mut Drawing,
    ticks: &[Tick],
    place: impl Fn(f32) -> Spot,
    outwards: Spot,
) {
    let mut marks: Vec<Line> = Vec::new();
    for Tick { at, label } in ticks {
        let out = |length: f32| [0, 1].map(|k| place(*at)[k] + length * outwards[k]);
        marks.push(vec![out(0.0), out(if label.is_some() { 4.5 } else { 2.5 })]);
        if let Some(label) = label {
            let spot = out(8.0 + 7.0 * outwards[1]);
            drawing.add(Item::label(label, spot, TICK_TEXT, 0.5 - 0.5 * outwards[0]));
        }
    }
    drawing.add(Item::Stroke(marks, RULE));
}

/// Names in a column, each after a sample of what it names.
pub struct Legend(Vec<String>);

impl Legend {
    const ROW: f32 = 19.0;
    const SAMPLE: f32 = 42.0;
    const MOST_ROWS: usize = 24;

    pub fn new(mut names: Vec<String>) -> Self {
        if names.len() > Self::MOST_ROWS {
            let rest = names.split_off(Self::MOST_ROWS).len();
            names.push(format!("and {rest} more"));
        }
        Self(names)
    }

    pub fn size(&self) -> Spot {
        [Self::SAMPLE + widest(&self.0) + 10.0, Self::ROW * self.0.len() as f32 + 8.0]
    }

    /// `sample` draws a row's sample, about 26 points wide, around a spot.
    pub fn draw(
        &self,
        drawing: &mut Drawing,
        corner: Spot,
        sample: impl Fn(usize, Spot) -> Vec<Item>,
    ) {
        let outline = vec![rectangle(corner, [0, 1].map(|k| corner[k] + self.size()[k]))];
        drawing.add(Item::Fill(outline.clone(), [255, 255, 255, 235]));
        drawing.add(Item::Stroke(outline, Pen::new([200, 204, 210, 255], 0.7)));
        for (row, name) in self.0.iter().enumerate() {
            let y = corner[1] + 4.0 + Self::ROW * (row as f32 + 0.5);
            if row < Self::MOST_ROWS {
                drawing.items.extend(sample(row, [corner[0] + Self::SAMPLE / 2.0, y]));
            }
            drawing.add(Item::label(name, [corner[0] + Self::SAMPLE, y], TICK_TEXT, 0.0));
        }
    }
}
