//! JSON that is written as it is built, since a large result has millions of numbers.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use crate::export::in_parts::write_in_parts;

/// An object that keeps the order of its keys, and leaves out those that do not apply.
#[derive(Default)]
pub struct Object(Box<Members>);

/// Boxed, since each member that is added moves the object.
#[derive(Default)]
struct Members {
    /// They are at the end of this.
    text: Vec<u8>,
    has_members: bool,
    /// Whether each member has a line of its own.
    is_document: bool,
}

pub enum Value<'a> {
    Count(usize),
    Counts(Vec<usize>),
    Number(f64),
    Text(Cow<'a, str>),
    Names(Vec<&'a str>),
    Object(Object),
    List(Vec<Value<'a>>),
    Numbered(BTreeMap<usize, Value<'a>>),
}

#[inline]
fn append(text: &mut Vec<u8>, plain: &(impl Serialize + ?Sized)) {
    // Numbers and texts always have a form, and memory takes it.
    _ = serde_json::to_writer(text, plain);
}

impl Value<'_> {
    fn append_to(self, text: &mut Vec<u8>) {
        match self {
            Self::Count(count) => append(text, &count),
            Self::Counts(counts) => append(text, &counts),
            Self::Number(number) => append(text, &number),
            Self::Text(words) => append(text, &words),
            Self::Names(names) => append(text, &names),
            Self::Object(object) => text.extend(object.closed()),
            Self::List(values) => {
                text.push(b'[');
                for (index, value) in values.into_iter().enumerate() {
                    text.extend((index > 0).then_some(b','));
                    value.append_to(text);
                }
                text.push(b']');
            }
            Self::Numbered(values) => {
                let member =
                    |object: Object, (number, value): (usize, Self)| object.with(&number.to_string(), Some(value));
                text.extend(values.into_iter().fold(Object::default(), member).closed());
            }
        }
    }
}

impl Object {
    /// The outermost one.
    pub fn document() -> Self {
        Self(Box::new(Members { is_document: true, ..Members::default() }))
    }

    /// One that continues `text`.
    fn after(text: Vec<u8>) -> Self {
        Self(Box::new(Members { text, ..Members::default() }))
    }

    #[inline(always)]
    fn member(&mut self, key: impl FnOnce(&mut Vec<u8>), value: impl FnOnce(&mut Vec<u8>)) {
        self.0.text.push(if self.0.has_members { b',' } else { b'{' });
        self.0.has_members = true;
        if self.0.is_document {
            self.0.text.extend_from_slice(b"\n  ");
        }
        key(&mut self.0.text);
        self.0.text.push(b':');
        if self.0.is_document {
            self.0.text.push(b' ');
        }
        value(&mut self.0.text);
    }

    /// `key` is one of ours, and has nothing to escape. Inlined, its length is known.
    #[inline(always)]
    fn plain(mut self, key: &'static str, value: Option<impl Serialize>) -> Self {
        if let Some(value) = value {
            self.member(|text| quote(text, key), |text| append(text, &value));
        }
        self
    }

    pub fn with(mut self, key: &str, value: Option<Value>) -> Self {
        if let Some(value) = value {
            self.member(|text| append(text, key), |text| value.append_to(text));
        }
        self
    }

    /// An object within it, which `fill` makes of `value`.
    pub fn nested<T>(mut self, key: &'static str, value: Option<T>, fill: impl FnOnce(Self, T) -> Self) -> Self {
        if let Some(value) = value {
            self.member(
                |text| quote(text, key),
                |text| *text = fill(Self::after(std::mem::take(text)), value).closed(),
            );
        }
        self
    }

    #[inline(always)]
    pub fn number(self, key: &'static str, number: impl Into<Option<f64>>) -> Self {
        self.plain(key, number.into().filter(|number| number.is_finite()))
    }

    pub fn count(self, key: &'static str, count: impl Into<Option<usize>>) -> Self {
        self.plain(key, count.into())
    }

    #[inline(always)]
    pub fn flag(self, key: &'static str, flag: impl Into<Option<bool>>) -> Self {
        self.plain(key, flag.into())
    }

    #[inline(always)]
    pub fn text<'a>(self, key: &'static str, text: impl Into<Option<&'a str>>) -> Self {
        self.plain(key, text.into())
    }

    pub fn owned_text(self, key: &'static str, text: String) -> Self {
        self.plain(key, Some(text).filter(|text| !text.is_empty()))
    }

    fn closed(mut self) -> Vec<u8> {
        self.0.text.extend_from_slice(if self.0.has_members { b"}" } else { b"{}" });
        self.0.text
    }

    /// Writes the opening brace and the members, so that lists can follow.
    pub fn open(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.0.text)
    }
}

#[inline(always)]
fn quote(text: &mut Vec<u8>, key: &str) {
    text.push(b'"');
    text.extend_from_slice(key.as_bytes());
    text.push(b'"');
}

fn before_record(index: usize) -> &'static [u8] {
    if index == 0 { b"\n    " } else { b",\n    " }
}

fn write_list(
    out: &mut dyn Write,
    name: &str,
    records: impl FnOnce(&mut dyn Write) -> io::Result<usize>,
) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": [")?;
    let written = records(out)?;
    out.write_all(if written == 0 { b"]" } else { b"\n  ]" })
}

/// Appends a list to a document, one record a line.
pub fn write_records(out: &mut dyn Write, name: &str, mut records: impl Iterator<Item = Object>) -> io::Result<()> {
    write_list(out, name, |out| {
        records.try_fold(0, |index, record| {
            out.write_all(before_record(index))?;
            out.write_all(&record.closed()).map(|()| index + 1)
        })
    })
}

/// The same for a long list, on all threads. `fill` makes the record of an item.
pub fn write_many<T: Sync>(
    out: &mut dyn Write,
    name: &str,
    items: &[T],
    fill: impl Fn(Object, &T) -> Object + Sync,
) -> io::Result<()> {
    let record = |index: usize, text: &mut Vec<u8>| {
        text.extend_from_slice(before_record(index));
        *text = fill(Object::after(std::mem::take(text)), &items[index]).closed();
    };
    write_list(out, name, |out| write_in_parts(out, items.len(), record).map(|()| items.len()))
}
