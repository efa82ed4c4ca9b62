//! A self-contained HTML page. All text passes through [`escape`].

use std::path::{Path, PathBuf};

use anyhow::Result;
use cellcache_results::files;

use crate::chart::Plot;
use crate::table::Table;

const STYLE: &str = include_str!("style.css");

/// Cells that a reader must not overlook.
const FLAGGED: [&str; 4] = ["differs", "outside interval", "above bound", "changes"];

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub struct Page {
    html: String,
    plots: Vec<Plot>,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let style = STYLE.replace('\n', "");
        let html = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" \
             content=\"width=device-width,initial-scale=1\"><meta \
             http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';style-src \
             'unsafe-inline'\"><title>{title}</title><style>{style}</style>\n<h1>{title}</h1>\n"
        );
        Self {
            html,
            plots: Vec::new(),
        }
    }

    fn element(&mut self, open: &str, close: &str, text: &str) {
        self.html += &format!("<{open}>{}</{close}>\n", escape(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", "h2", text);
    }

    pub fn text(&mut self, text: &str) {
        self.element("p", "p", text);
    }

    pub fn warning(&mut self, text: &str) {
        self.element("p class=\"flag\"", "p", text);
    }

    pub fn verbatim(&mut self, text: &str) {
        self.element("pre", "pre", text);
    }

    pub fn link(&mut self, target: &str, text: &str) {
        self.element(&format!("p><a href=\"{}\"", escape(target)), "a></p", text);
    }

    pub fn table(&mut self, table: &Table) {
        if table.rows.is_empty() {
            return;
        }
        self.element(
            "div class=\"table\"><table><caption",
            "caption",
            &table.title,
        );
        let numeric: Vec<bool> = (0..table.header.len())
            .map(|column| table.is_numeric(column))
            .collect();
        for (tag, row) in [("th", &table.header)]
            .into_iter()
            .chain(table.rows.iter().map(|row| ("td", row)))
        {
            self.html += "<tr>";
            for (cell, numeric) in row.iter().zip(&numeric) {
                let class = if FLAGGED.contains(&cell.trim_start_matches("D2D: ")) {
                    " class=\"flag\""
                } else if *numeric {
                    " class=\"n\""
                } else {
                    ""
                };
                self.html += &format!("<{tag}{class}>{}</{tag}>", escape(cell));
            }
            self.html += "</tr>\n";
        }
        self.html += "</table></div>\n";
        if !table.legend.is_empty() {
            self.text(&table.legend);
        }
    }

    pub fn plots(&mut self, plots: Vec<Plot>) {
        self.html += "<div class=\"plots\">\n";
        for Plot { name, title, svg } in &plots {
            self.html += &format!(
                "<figure aria-label=\"{}\">{svg}<figcaption>plots/{}.svg</figcaption></figure>\n",
                escape(title),
                escape(name)
            );
        }
        self.html += "</div>\n";
        self.plots.extend(plots);
    }

    /// Writes `report.html`, and each plot under `plots/`.
    pub fn save(self, folder: &Path) -> Result<PathBuf> {
        let plots = folder.join("plots");
        let page = folder.join("report.html");
        // The earlier page may have plots that this one has not.
        remove(folder);
        std::fs::create_dir_all(&plots).map_err(|error| files::write_error(&plots, &error))?;
        for plot in &self.plots {
            files::write(
                &plots.join(format!("{}.svg", plot.name)),
                plot.svg.as_bytes(),
            )?;
        }
        files::write(&page, (self.html + "</html>\n").as_bytes()).map(|()| page)
    }
}

/// Removes the page and the plots that it names, and nothing that the user put beside them.
pub fn remove(folder: &Path) {
    let page = folder.join("report.html");
    for caption in std::fs::read_to_string(&page)
        .unwrap_or_default()
        .split("<figcaption>plots/")
        .skip(1)
    {
        if let Some((name, _)) = caption
            .split_once('<')
            .filter(|(name, _)| !name.contains('/'))
        {
            let _ = std::fs::remove_file(folder.join("plots").join(name));
        }
    }
    let _ = std::fs::remove_file(page);
}
