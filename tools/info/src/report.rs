//! What is known about a file, for people and for programs.

use serde_json::{Map, Value};

use crate::checks::Check;

#[derive(Default)]
pub struct Report {
    fields: Map<String, Value>,
    lines: Vec<(String, String)>,
    failures: Vec<&'static str>,
}

impl Report {
    /// A field of the JSON alone.
    pub fn field(&mut self, key: &str, value: impl Into<Value>) {
        self.fields.insert(key.into(), value.into());
    }

    /// A line of the table alone.
    pub fn line(&mut self, label: &str, text: String) {
        // Names come from the file, and must not steer the terminal.
        self.lines.push((label.into(), text.replace(char::is_control, "\u{fffd}")));
    }

    /// Lines of the table under one label.
    pub fn lines(&mut self, label: &str, texts: impl IntoIterator<Item = String>) {
        for (index, text) in texts.into_iter().enumerate() {
            self.line(if index == 0 { label } else { "" }, text);
        }
    }

    /// A single value, in both.
    pub fn item(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        let text = match &value {
            Value::String(text) => text.clone(),
            Value::Number(number) if number.is_f64() => text::short(number.as_f64().unwrap_or_default(), 10),
            other => other.to_string(),
        };
        self.line(&key.replace('_', " "), text);
        self.field(key, value);
    }

    pub fn checks(&mut self, checks: &[Check]) {
        self.line("", String::new());
        checks.iter().for_each(|check| self.line(check.name, check.to_string()));
        self.failures = checks.iter().filter(|check| !check.passes()).map(|check| check.name).collect();
        self.field(
            "checks",
            checks.iter().map(|check| (check.name.into(), check.json())).collect::<Map<_, _>>(),
        );
        self.field("valid", self.failures.is_empty());
    }

    pub fn failures(&self) -> &[&'static str] {
        &self.failures
    }

    pub fn json(&self) -> String {
        format!("{:#}", Value::Object(self.fields.clone()))
    }

    pub fn table(&self) -> String {
        let width = self.lines.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        let lines =
            self.lines.iter().map(|(label, text)| format!("{label:width$}  {text}").trim_end().to_owned());
        lines.collect::<Vec<_>>().join("\n")
    }
}
