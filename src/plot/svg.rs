//! Writes a drawing as SVG, in which text stays text.

use std::fmt::{self, Write};

use super::drawing::{Colour, Drawing, INK, Item, Line, Text};
use crate::base::{Result, error};
use crate::io::xml::escaped;

pub fn encode(drawing: &Drawing) -> Result<Vec<u8>> {
    let ([left, top], [width, height]) = drawing.page();
    let mut svg = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"{left} {top} {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\" {}>\n\
         <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
        paint("fill", INK)
    );
    write_items(&mut svg, &drawing.items).map_err(|_| error!("cannot encode the picture"))?;
    Ok((svg + "</svg>\n").into_bytes())
}

fn write_items(svg: &mut String, items: &[Item]) -> fmt::Result {
    for item in items {
        match item {
            Item::Fill(lines, _) | Item::Stroke(lines, _) if lines.is_empty() => {}
            Item::Fill(loops, colour) => write_path(svg, &paint("fill", *colour), loops)?,
            Item::Stroke(lines, pen) => {
                let mut style = paint("stroke", pen.colour);
                write!(style, r#" fill="none" stroke-width="{}""#, pen.width)?;
                if let Some([dash, gap]) = pen.dashes {
                    write!(style, r#" stroke-dasharray="{dash} {gap}""#)?;
                }
                write_path(svg, &style, lines)?;
            }
            Item::Text(Text { text, at: [x, y], size, anchor, upright }) => {
                let anchor = ["start", "middle", "end"][(2.0 * anchor) as usize];
                write!(
                    svg,
                    r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" text-anchor="{anchor}""#
                )?;
                if *upright {
                    write!(svg, r#" transform="rotate(-90 {x:.1} {y:.1})""#)?;
                }
                writeln!(svg, ">{}</text>", escaped(text))?;
            }
            Item::Clipped([width, height], items) => {
                // Pictures that share a web page share their names, so the name tells the size.
                let name = format!("window-{width}-{height}");
                let window = format!(r#"<rect width="{width}" height="{height}"/>"#);
                writeln!(
                    svg,
                    r#"<clipPath id="{name}">{window}</clipPath><g clip-path="url(#{name})">"#
                )?;
                write_items(svg, items)?;
                writeln!(svg, "</g>")?;
            }
        }
    }
    Ok(())
}

fn paint(role: &str, [red, green, blue, opacity]: Colour) -> String {
    let colour = format!(r##"{role}="#{red:02x}{green:02x}{blue:02x}""##);
    match opacity {
        u8::MAX => colour,
        _ => format!(r#"{colour} {role}-opacity="{:.2}""#, f32::from(opacity) / 255.0),
    }
}

fn write_path(svg: &mut String, style: &str, lines: &[Line]) -> fmt::Result {
    write!(svg, r#"<path {style} d=""#)?;
    for line in lines {
        for (index, spot) in line.iter().enumerate() {
            let [x, y] = spot.map(|length| (length * 100.0).round() / 100.0);
            write!(svg, "{}{x} {y}", if index == 0 { 'M' } else { ' ' })?;
        }
    }
    writeln!(svg, r#""/>"#)
}
