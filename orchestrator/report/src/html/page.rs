//! A self-contained HTML page. All text passes through `escape`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use cellcache_results::files;
use ring::digest::{SHA256, digest};

use crate::cell::Film;
use crate::chart::Plot;
use crate::format::table::Table;
use crate::format::text::escape;
use crate::timeline::Timeline;

const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = include_str!("page.js");

/// The kinds of file under `figures/`.
const FOR_PAPER: [&str; 4] = ["pdf", "svg", "csv", "tex"];

/// Cells that a reader must not overlook.
const FLAGGED: [&str; 4] = ["differs", "outside interval", "above bound", "changes"];

pub struct Page {
    html: String,
    plots: Vec<Plot>,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let style = STYLE.replace('\n', "");
        // The policy lets no other script run.
        let hash = BASE64_STANDARD.encode(digest(&SHA256, SCRIPT.as_bytes()));
        let html = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" \
             content=\"width=device-width,initial-scale=1\"><meta \
             http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';style-src \
             'unsafe-inline';script-src 'sha256-{hash}'\">\
             <title>{title}</title><style>{style}</style>\n<h1>{title}</h1>\n"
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

    pub fn small_text(&mut self, text: &str) {
        self.element("p class=\"small\"", "p", text);
    }

    pub fn lead(&mut self, text: &str) {
        self.element("p class=\"lead\"", "p", text);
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
        self.element("h3", "h3", &table.title);
        self.html += "<div class=\"table\"><table>\n";
        let numeric: Vec<bool> = (0..table.header.len())
            .map(|column| table.is_numeric(column))
            .collect();
        for (number, row) in table.lines().enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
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
        if plots.is_empty() {
            return;
        }
        self.html += "<div class=\"plots\">\n";
        for plot in &plots {
            let name = escape(&plot.name);
            self.html += &format!(
                "<figure aria-label=\"{}\">{}<figcaption>{}<br><code>plots/{name}.svg</code> · \
                 For a paper:",
                escape(&plot.title),
                plot.svg,
                escape(&plot.caption)
            );
            for ending in FOR_PAPER {
                let kind = ending.to_uppercase();
                self.html += &format!(" <a href=\"figures/{name}.{ending}\">{kind}</a>");
            }
            self.html += "</figcaption></figure>\n";
        }
        self.html += "</div>\n";
        self.plots.extend(plots);
    }

    /// Adds the films. Without the script, each film shows its first frame.
    pub(crate) fn films(&mut self, films: &[Film]) {
        self.html += "<div class=\"plots\">\n";
        for Film { title, svg, frames } in films {
            self.html += &format!(
                "<div class=\"cell\"><h3>{}</h3>{svg}<label><input type=\"range\" min=\"1\" \
                 max=\"{frames}\" value=\"1\"> <span></span></label></div>\n",
                escape(title)
            );
        }
        self.html += "</div>\n";
    }

    pub(crate) fn timelines(&mut self, timelines: &[Timeline]) {
        self.html += "<div class=\"plots\">\n";
        for Timeline {
            title,
            svg,
            caption,
        } in timelines
        {
            self.html += &format!(
                "<figure class=\"timeline\"><h3>{}</h3>{svg}<figcaption>{caption}</figcaption></figure>\n",
                escape(title)
            );
        }
        self.html += "</div>\n";
    }

    /// What `fill` adds shows only when the reader opens it. If it adds nothing, there is no fold.
    pub fn fold(&mut self, heading: &str, fill: impl FnOnce(&mut Self)) {
        let start = self.html.len();
        fill(self);
        if self.html.len() > start {
            let opening = format!("<details><summary>{}</summary>\n", escape(heading));
            self.html.insert_str(start, &opening);
            self.html += "</details>\n";
        }
    }

    /// Adds plots that show only when the reader opens them.
    pub fn folded_plots(&mut self, heading: &str, plots: Vec<Plot>) {
        self.fold(heading, |page| page.plots(plots));
    }

    /// Writes `report.html`, each plot under `plots/`, and its versions for a paper under
    /// `figures/`.
    pub fn save(self, folder: &Path) -> Result<PathBuf> {
        // The earlier page may have plots that this one has not.
        remove(folder);
        for inner in ["plots", "figures"].map(|name| folder.join(name)) {
            std::fs::create_dir_all(&inner).map_err(|error| files::write_error(&inner, &error))?;
        }
        for plot in &self.plots {
            let figure = |ending: &str| folder.join(format!("figures/{}.{ending}", plot.name));
            let for_page = folder.join(format!("plots/{}.svg", plot.name));
            files::write(&for_page, plot.svg.as_bytes())?;
            files::write(&figure("pdf"), &plot.paper_pdf()?)?;
            files::write(&figure("svg"), plot.paper_svg().as_bytes())?;
            files::write(&figure("tex"), plot.paper_tex().as_bytes())?;
            files::write(&figure("csv"), plot.csv.as_bytes())?;
        }
        let page = folder.join("report.html");
        let html = format!("{}<script>{SCRIPT}</script></html>\n", self.html);
        files::write(&page, html.as_bytes()).map(|()| page)
    }
}

/// Removes the page and the files that it names, and nothing that the user put beside them.
pub fn remove(folder: &Path) {
    let page = folder.join("report.html");
    let html = std::fs::read_to_string(&page).unwrap_or_default();
    for (start, inner) in [
        ("<code>plots/", "plots"),
        // The pages of stored folders may name their plots in this way.
        ("<figcaption>plots/", "plots"),
        ("<a href=\"figures/", "figures"),
    ] {
        for rest in html.split(start).skip(1) {
            if let Some((name, _)) = rest.split_once(['<', '"'])
                && !name.contains('/')
            {
                let _ = std::fs::remove_file(folder.join(inner).join(name));
            }
        }
    }
    let _ = std::fs::remove_file(page);
}
