//! What is told about a rule, whether it is built in or a project's own.

use crate::catalog::{self, Fixes, Page};
use crate::config::Settings;
use crate::config::file::Ban;
use crate::config::selection::HOUSE;
use crate::finding::Level;

pub struct Manual {
    pub id: String,
    pub group: String,
    pub summary: String,
    pub level: Level,
    pub fix: Fixes,
    /// The year of the first standard in which the advice can be followed.
    pub standard: u16,
    pub aliases: Vec<String>,
    /// Markdown.
    pub body: String,
}

/// Text as a Markdown code span.
fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{pad}{text}{pad}{fence}")
}

impl Manual {
    /// Sorted by id.
    pub fn all(settings: &Settings) -> Vec<Manual> {
        let house = settings.house_rules().iter().map(|rule| Manual::of_ban(&rule.ban));
        let mut all: Vec<Manual> =
            catalog::pages().iter().map(Manual::of_page).chain(house).collect();
        all.sort_by(|a, b| a.id.cmp(&b.id));
        // Several bans may share an id.
        all.dedup_by(|later, first| {
            let same = later.id == first.id;
            if same {
                first.summary = "a name that this project bans".to_owned();
                first.body = format!("{}\n{}", first.body, later.body);
            }
            same
        });
        all
    }

    pub fn of_page(page: &Page) -> Manual {
        Manual {
            id: page.id.to_owned(),
            group: page.group.clone(),
            summary: page.summary.clone(),
            level: page.level,
            fix: page.fix,
            standard: page.standard,
            aliases: page.aliases.clone(),
            body: page.body.to_owned(),
        }
    }

    fn of_ban(ban: &Ban) -> Manual {
        let name = code(ban.name.as_ref().or(ban.regex.as_ref()).map_or("", String::as_str));
        let mut body = format!("This project bans {name}");
        if let Some(paths) = &ban.paths {
            body +=
                &format!(" in {}", paths.iter().map(|p| code(p)).collect::<Vec<_>>().join(", "));
        }
        body += &ban.message.as_ref().map_or(".\n".to_owned(), |why| format!(": {why}\n"));
        if let Some(replacement) = &ban.replacement {
            body += &format!("\nWrite {} instead; `--unsafe-fixes` does.\n", code(replacement));
        }
        Manual {
            id: ban.id.clone(),
            group: HOUSE.to_owned(),
            summary: format!("{name} is banned in this project"),
            level: ban.level.unwrap_or(Level::Warning),
            fix: if ban.replacement.is_some() { Fixes::Unsafe } else { Fixes::None },
            standard: 1998,
            aliases: Vec::new(),
            body,
        }
    }

    /// The first paragraph, on one line.
    pub fn description(&self) -> String {
        let paragraph = self.body.trim_start().split("\n\n").next().unwrap_or_default();
        paragraph.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn fix_word(&self) -> &'static str {
        match self.fix {
            Fixes::Safe => "safe",
            Fixes::Unsafe => "unsafe",
            Fixes::None => "none",
        }
    }
}
