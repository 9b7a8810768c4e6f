//! Bundles embedded ES modules, styles and data into one HTML file.
//!
//! Each module becomes a `data:` URL in an import map. Such a URL has no folder, so relative
//! imports are rewritten to the map's names.

use std::fmt::Write;

/// A `.js` module or `.css` sheet embedded in the crate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Asset {
    /// The path below `web/`, such as `shell/dom.js`.
    pub path: &'static str,
    /// The file's text.
    pub text: &'static str,
}

/// Embeds files of this crate's `web/` folder as a slice of [`Asset`]s.
macro_rules! assets {
    ($($path:literal),* $(,)?) => {
        &[$($crate::web::Asset {
            path: $path,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/web/", $path)),
        }),*]
    };
}
pub(crate) use assets;

const SHELL: &[Asset] = assets![
    "shell/theme.css",
    "shell/dom.js",
    "shell/chrome.js",
    "shell/transport.js"
];

/// What the pages with plots share.
pub(crate) const CHARTS: &[Asset] =
    assets!["charts/charts.css", "charts/plot.js", "charts/parts.js"];

/// Nothing comes from the network, and only the page's own server can be asked.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' data:; \
    style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; base-uri 'none'";

/// One self-contained HTML page. The files of `web/shell/` are always part of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Page<'a> {
    /// The title of the browser's tab.
    pub title: &'a str,
    /// The page's own modules and style sheets.
    pub assets: &'a [Asset],
    /// The path of the module to run.
    pub entry: &'a str,
    /// JSON text, which the modules read with `pageData()`.
    pub data: &'a str,
}

impl Page<'_> {
    /// Returns the page's HTML.
    pub fn render(&self) -> String {
        let mut styles = String::new();
        let mut imports = serde_json::Map::new();
        for asset in SHELL.iter().chain(self.assets) {
            if asset.path.ends_with(".css") {
                styles.push_str(asset.text);
            } else {
                imports.insert(format!("desim/{}", asset.path), module_url(asset).into());
            }
        }
        format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{styles}</style>
<script type="importmap">{map}</script>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="page-data">{data}</script>
<script type="module">import "desim/{entry}";</script>
</body>
</html>
"#,
            title = escape_markup(self.title),
            map = serde_json::json!({ "imports": imports }),
            // In JSON, `<` occurs only inside strings, where the escape means the same.
            data = self.data.replace('<', "\\u003c"),
            entry = self.entry,
        )
    }
}

/// Makes text safe as the content or a quoted attribute of an HTML or SVG element.
pub(crate) fn escape_markup(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            '\n' | '\t' => out.push(c),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

fn module_url(asset: &Asset) -> String {
    let mut source = String::new();
    let mut rest = asset.text;
    while let Some(at) = rest.find("from \".") {
        let (before, after) = rest.split_at(at + "from \"".len());
        let (specifier, after) = after.split_at(after.find('"').unwrap_or(0));
        source.push_str(before);
        source.push_str(&resolve(asset.path, specifier));
        rest = after;
    }
    source.push_str(rest);
    let _ = write!(source, "\n//# sourceURL=desim/{}", asset.path);

    let mut url = String::from("data:text/javascript;charset=utf-8,");
    for byte in source.bytes() {
        if matches!(byte, b' '..=b'~') && !b"%#?<\"\\".contains(&byte) {
            url.push(char::from(byte));
        } else {
            let _ = write!(url, "%{byte:02X}");
        }
    }
    url
}

fn resolve(importer: &str, specifier: &str) -> String {
    let mut parts: Vec<&str> = importer.split('/').collect();
    parts.pop();
    for part in specifier.split('/') {
        match part {
            "." => {}
            ".." => {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    format!("desim/{}", parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_imports_become_names_of_the_map() {
        assert_eq!(
            resolve("viewer/tabs/why.js", "../../shell/dom.js"),
            "desim/shell/dom.js"
        );
        assert_eq!(
            resolve("viewer/main.js", "./tabs/why.js"),
            "desim/viewer/tabs/why.js"
        );
    }

    #[test]
    fn data_and_title_cannot_close_their_elements() {
        let data = r#"{"name":"</script><b>"}"#;
        let html = Page {
            title: "</title><b>",
            assets: &[],
            entry: "x.js",
            data,
        }
        .render();
        assert!(!html.contains("<b>"));
    }
}
