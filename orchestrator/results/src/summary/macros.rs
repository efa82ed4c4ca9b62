//! What all of the summary's types have in common.

/// Declares a record that later releases may add fields to.
macro_rules! record {
    ($(#[$attribute:meta])* $name:ident { $($fields:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct $name { $($fields)* }
    };
}

/// Declares a set of names that later releases may add to.
macro_rules! names {
    ($(#[$attribute:meta])* $name:ident { $($variants:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum $name { #[default] $($variants)* }
    };
}

pub(super) use {names, record};
