//! A C++ standard as a setting.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const KNOWN: [i64; 8] = [98, 3, 11, 14, 17, 20, 23, 26];

/// A C++ standard, by the last two digits of its year.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "i64")]
#[schemars(extend("enum" = KNOWN))]
pub struct Standard(i64);

impl TryFrom<i64> for Standard {
    type Error = String;

    fn try_from(number: i64) -> Result<Standard, String> {
        match KNOWN.contains(&number) {
            true => Ok(Standard(number)),
            false => Err(format!("there is no C++{number}; give 98, 3, 11, 14, 17, 20, 23 or 26")),
        }
    }
}

impl Standard {
    pub fn year(self) -> u16 {
        if self.0 == 98 { 1998 } else { 2000 + self.0 as u16 }
    }
}
