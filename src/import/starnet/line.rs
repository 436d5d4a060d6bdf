//! The words of a line: `code stations values [sigmas] [HI/HT] ['description]`.

use crate::import::fault::Fault;
use crate::import::lines::numbered;
use crate::units::{ParseError, parse_number};

pub struct Line<'a> {
    /// In capitals.
    pub code: String,
    /// Symbols that touch, such as `!!*`, are apart here.
    pub words: Vec<&'a str>,
    pub description: &'a str,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Weight {
    Default,
    Sigma(f64),
    Fixed,
    Free,
}

impl Weight {
    fn parse(word: &str) -> Result<Self, ParseError> {
        Ok(match word {
            "&" => Self::Default,
            "!" => Self::Fixed,
            "*" => Self::Free,
            _ => Some(parse_number(word)?).filter(|&sigma| sigma != 0.0).map_or(Self::Fixed, Self::Sigma),
        })
    }
}

/// What follows the stations.
pub struct Values<'a> {
    pub values: Vec<(&'a str, Weight)>,
    pub heights: Option<[f64; 2]>,
}

impl<'a> Line<'a> {
    /// `None` for a comment.
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.split('#').next()?;
        let mark =
            text.match_indices(['\'', '‘', '’']).find(|&(at, _)| text[..at].ends_with([' ', '\t', '!', '*', '&']));
        let (data, description) = mark.map_or((text, ""), |(at, mark)| (&text[..at], text[at + mark.len()..].trim()));
        let mut words = data.split_whitespace();
        let code = words.next()?.to_uppercase();
        let apart = |word: &'a str| {
            if word.bytes().all(|byte| b"!*&".contains(&byte)) {
                (0..word.len()).map(|at| &word[at..=at]).collect()
            } else {
                vec![word]
            }
        };
        Some(Self { code, words: words.flat_map(apart).collect(), description })
    }

    pub fn word(&self, at: usize, what: &str) -> Result<&'a str, Fault> {
        self.words.get(at).copied().ok_or_else(|| Fault::new(format!("The {} line lacks its {what}.", self.code)))
    }

    /// From word `first` on. There are as many values as one of `counts`, each with a sigma or all without.
    pub fn values(&self, first: usize, counts: &[usize]) -> Result<Values<'a>, Fault> {
        let mut words = self.words.get(first..).unwrap_or_default().to_vec();
        let heights = words.pop_if(|word| word.contains('/')).and_then(|word| word.split_once('/'));
        let heights = heights
            .map(|(instrument, target)| Ok::<_, ParseError>([parse_number(instrument)?, parse_number(target)?]))
            .transpose()?;
        let count = counts.iter().copied().find(|&count| words.len() == count || words.len() == 2 * count).ok_or_else(|| {
            let wanted = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
            Fault::new(format!("The {} line has {} after its stations. It takes {wanted}, and a standard error for each or for none.", self.code, crate::feedback::count(words.len(), "item")))
        })?;
        let weight = |at: usize| words.get(count + at).map_or(Ok(Weight::Default), |word| Weight::parse(word));
        Ok(Values {
            values: (0..count).map(|at| Ok((words[at], weight(at)?))).collect::<Result<_, ParseError>>()?,
            heights,
        })
    }
}

/// Whether the observations are laid out in 3D, if any line shows it.
pub fn dimension_shown(text: &str) -> Option<bool> {
    let shown = |line: Line| match &*line.code {
        "DV" | "V" => Some(true),
        "M" | "BM" | "SS" | "DM" | "T" => line.values(1, &[2, 3]).ok().map(|found| found.values.len() == 3),
        "D" => line.values(1, &[1]).ok()?.heights.map(|_| true),
        _ => None,
    };
    numbered(text).filter_map(|(_, text)| shown(Line::parse(text)?)).max()
}
