//! Elements, attributes and text from XML, with their places. No entity is ever fetched.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::feedback::Diagnostic;
use crate::project::Invalid;
use crate::units::{ParseError, parse_number};

/// A fault at a byte of the text.
pub struct Fault {
    pub at: usize,
    pub message: String,
}

impl Fault {
    pub fn in_text(self, text: &str, file: &str) -> Diagnostic {
        Diagnostic::error(self.message)
            .at_line(file, text.bytes().take(self.at).filter(|&byte| byte == b'\n').count() + 1)
    }
}

const DEEPEST: usize = 100;

/// An element of a whole document that is held at once. Its relatives are indices among all.
pub struct Node {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub text: String,
    pub line: usize,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
}

impl Node {
    /// Empty where absent.
    pub fn get(&self, attribute: &str) -> &str {
        self.attributes.iter().find(|(name, _)| name == attribute).map_or("", |(_, value)| value.trim())
    }
}

/// All elements, in the order in which they open.
pub fn nodes(text: &str) -> Result<Vec<Node>, Fault> {
    let (mut xml, mut nodes, mut open, mut counted) = (Xml::new(text), Vec::<Node>::new(), Vec::new(), (0, 1));
    while nodes.is_empty() || !open.is_empty() {
        let at = xml.0.buffer_position() as usize;
        let element = match xml.event()? {
            Event::Start(start) => Element { start, is_empty: false, at },
            Event::Empty(start) => Element { start, is_empty: true, at },
            Event::Text(part) => {
                open.last().into_iter().for_each(|&parent: &usize| nodes[parent].text += &part.xml10_content());
                continue;
            }
            Event::End(_) => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        if open.len() >= DEEPEST {
            return Err(element.fault(format!("Its elements are nested more than {DEEPEST} deep.")));
        }
        counted = (
            at,
            counted.1 + text.as_bytes()[counted.0..at.min(text.len())].iter().filter(|&&byte| byte == b'\n').count(),
        );
        let attributes = element
            .attributes("*")?
            .values
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value.into_owned()))
            .collect();
        let (index, parent) = (nodes.len(), open.last().copied());
        parent.into_iter().for_each(|parent| nodes[parent].children.push(index));
        nodes.push(Node {
            name: element.name().to_owned(),
            attributes,
            text: String::new(),
            line: counted.1,
            parent,
            children: Vec::new(),
        });
        open.extend((!element.is_empty).then_some(index));
    }
    xml.finish().map(|()| nodes)
}

pub struct Element<'a> {
    start: BytesStart<'a>,
    is_empty: bool,
    pub at: usize,
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> Fault {
        Fault { at: self.at, message: message.to_string() }
    }

    pub fn unexpected(&self, parent: &str) -> Fault {
        self.fault(format!("<{}> does not belong in <{parent}>. Check its spelling and its place.", self.name()))
    }

    /// `known` lists the names that are allowed, between blanks; `*` allows all.
    pub fn attributes(&self, known: &str) -> Result<Attributes<'_>, Fault> {
        let mut values = Vec::with_capacity(6);
        for attribute in self.start.attributes() {
            let attribute = attribute.map_err(|error| self.fault(format!("The XML is not well formed: {error}.")))?;
            let name = attribute.key.into_inner();
            if known != "*"
                && !known.as_bytes().split(|&byte| byte == b' ').any(|known| known == name.as_bytes())
                && !name.starts_with("xml")
                && !name.starts_with("xsi:")
            {
                return Err(self.fault(format!("<{}> has no attribute \"{name}\". It takes: {known}.", self.name())));
            }
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            values.push((
                name,
                value.map_err(|error| self.fault(format!("The value of \"{name}\" cannot be read: {error}.")))?,
            ));
        }
        Ok(Attributes { element: self.name(), at: self.at, values })
    }
}

pub struct Attributes<'a> {
    element: &'a str,
    at: usize,
    values: Vec<(&'a str, Cow<'a, str>)>,
}

impl Attributes<'_> {
    pub fn fault(&self, message: impl std::fmt::Display) -> Fault {
        Fault { at: self.at, message: message.to_string() }
    }

    /// `None` where absent or blank.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.values
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| value.trim())
            .filter(|value| !value.is_empty())
    }

    pub fn missing(&self, name: &str) -> Fault {
        self.fault(format!("<{}> needs the attribute \"{name}\".", self.element))
    }

    pub fn required(&self, name: &str) -> Result<&str, Fault> {
        self.text(name).ok_or_else(|| self.missing(name))
    }

    pub fn parsed<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T, ParseError>) -> Result<Option<T>, Fault> {
        self.text(name).map(parse).transpose().map_err(|error| self.fault(format!("In \"{name}\", {error}")))
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Fault> {
        self.parsed(name, parse_number)
    }

    pub fn checked<T>(&self, result: Result<T, Invalid>) -> Result<T, Fault> {
        result.map_err(|error| self.fault(error))
    }
}

pub struct Xml<'a>(Reader<&'a [u8]>);

impl<'a> Xml<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(Reader::from_str(text))
    }

    fn fault(&self, message: impl std::fmt::Display) -> Fault {
        Fault { at: self.0.buffer_position() as usize, message: message.to_string() }
    }

    fn event(&mut self) -> Result<Event<'a>, Fault> {
        match self.0.read_event() {
            Ok(Event::Eof) => Err(self.fault("The file ends before its elements are closed: it is cut short.")),
            Ok(event) => Ok(event),
            Err(error) => Err(self.fault(format!("The XML is not well formed: {error}."))),
        }
    }

    pub fn share_read(&self) -> f32 {
        let read = self.0.buffer_position() as f32;
        read / (read + self.0.get_ref().len() as f32)
    }

    pub fn root(&mut self) -> Result<Element<'a>, Fault> {
        self.next_element()?.ok_or_else(|| self.fault("The XML has no element."))
    }

    /// Checks that nothing but comments follows the root.
    pub fn finish(&mut self) -> Result<(), Fault> {
        loop {
            match self.0.read_event() {
                Ok(Event::Eof) => return Ok(()),
                Ok(Event::Comment(_) | Event::PI(_)) => {}
                Ok(Event::Text(text)) if text.xml10_content().trim().is_empty() => {}
                _ => {
                    return Err(self
                        .fault("There is more after the end of the document. Put each network in a file of its own."));
                }
            }
        }
    }

    fn next_element(&mut self) -> Result<Option<Element<'a>>, Fault> {
        loop {
            let at = self.0.buffer_position() as usize;
            match self.event()? {
                Event::Start(start) => return Ok(Some(Element { start, is_empty: false, at })),
                Event::Empty(start) => return Ok(Some(Element { start, is_empty: true, at })),
                Event::End(_) => return Ok(None),
                Event::Text(text) if !text.trim().is_empty() => {
                    return Err(self.fault(ParseError::about(&text.xml10_content(), "stands outside any element")));
                }
                _ => {}
            }
        }
    }

    /// Calls `read` on each child of `parent`, which must read that child to its end.
    pub fn children(
        &mut self,
        parent: &Element,
        mut read: impl FnMut(&mut Self, &Element<'a>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while let Some(child) = if parent.is_empty { None } else { self.next_element()? } {
            read(self, &child)?;
        }
        Ok(())
    }

    pub fn no_children(&mut self, element: &Element) -> Result<(), Fault> {
        self.children(element, |_, child| Err(child.unexpected(element.name())))
    }

    pub fn text(&mut self, element: &Element) -> Result<String, Fault> {
        let mut text = String::new();
        if element.is_empty {
            return Ok(text);
        }
        loop {
            match self.event()? {
                Event::Text(part) => text += &part.xml10_content(),
                Event::CData(part) => text += &part.xml10_content(),
                Event::GeneralRef(reference) => {
                    let escaped = format!("&{};", reference.xml10_content());
                    text += quick_xml::escape::unescape(&escaped).as_deref().unwrap_or(&escaped);
                }
                Event::Start(_) | Event::Empty(_) => {
                    return Err(self.fault(format!("<{}> can hold only text.", element.name())));
                }
                Event::End(_) => return Ok(text),
                _ => {}
            }
        }
    }
}
