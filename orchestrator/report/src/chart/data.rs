//! A chart's numbers as CSV that pgfplots reads as it is: no quotes, and `nan` for a gap.

pub struct Data {
    header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Data {
    pub fn new(columns: &[&str]) -> Self {
        Self {
            header: columns.iter().map(|name| name.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a column. Returns its name, which no other column has.
    pub fn column(&mut self, title: &str) -> String {
        let plain = plain_name(title);
        let mut name = plain.clone();
        let mut count = 1;
        while self.header.contains(&name) {
            count += 1;
            name = format!("{plain}_{count}");
        }
        self.header.push(name.clone());
        name
    }

    pub fn to_csv(&self) -> String {
        let lines = [&self.header].into_iter().chain(&self.rows);
        lines.map(|cells| cells.join(",") + "\n").collect()
    }
}

/// Keeps only what is harmless in TeX and in a spreadsheet: "RS (24, 12)" becomes `rs_24_12`.
pub fn plain_name(text: &str) -> String {
    let text = text.replace('Δ', "delta").to_lowercase();
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        "series".into()
    } else {
        words.join("_")
    }
}

pub fn cell(value: Option<f64>) -> String {
    // TeX cannot compute with more digits.
    let rounded = value
        .filter(|value| value.is_finite())
        .and_then(|value| format!("{value:.9e}").parse::<f64>().ok());
    rounded.map_or("nan".into(), |value| value.to_string())
}
