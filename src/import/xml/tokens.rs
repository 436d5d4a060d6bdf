//! XML as a stream of tags and texts. No entity is ever fetched.

use std::borrow::Cow;

use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Element, Fault};

/// A longer text is split up on a thread of its own.
const LONG: usize = 1 << 20;
const BATCH: usize = 1024;
const MOST_ATTRIBUTES: usize = 200;

pub enum Token<'a> {
    Start(Element<'a>),
    End,
    /// With the byte at which it starts.
    Text(Cow<'a, str>, usize),
}

pub type Tokens<'s, 'a> = dyn Iterator<Item = Result<Token<'a>, Fault>> + 's;

pub fn with_tokens<'a, T>(text: &'a str, read: impl FnOnce(&mut Tokens<'_, 'a>) -> T) -> T {
    let mut tokens = tokens(text);
    if text.len() < LONG {
        return read(&mut tokens);
    }
    let (sender, batches) = std::sync::mpsc::sync_channel::<Vec<_>>(8);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut batches = std::iter::repeat_with(|| {
                let mut batch = Vec::with_capacity(BATCH);
                batch.extend(tokens.by_ref().take(BATCH));
                batch
            })
            .take_while(|batch| !batch.is_empty());
            batches.all(|batch| sender.send(batch).is_ok())
        });
        read(&mut batches.into_iter().flatten())
    })
}

/// It ends after a fault. Blanks between tags are left out.
pub fn tokens(text: &str) -> impl Iterator<Item = Result<Token<'_>, Fault>> {
    let (mut reader, mut has_failed, mut follows_text) = (Reader::from_str(text), false, false);
    std::iter::from_fn(move || {
        while !has_failed {
            let at = reader.buffer_position() as usize;
            let token = match reader.read_event() {
                Ok(Event::Eof) => break,
                Ok(Event::Start(start)) => element(text, &start, at, false),
                Ok(Event::Empty(start)) => element(text, &start, at, true),
                Ok(Event::End(_)) => Ok(Token::End),
                Ok(Event::Text(part)) if !follows_text && part.trim_ascii().is_empty() => continue,
                Ok(Event::Text(part)) => Ok(Token::Text(part.xml10_content(), at)),
                Ok(Event::CData(part)) => Ok(Token::Text(part.xml10_content(), at)),
                Ok(Event::GeneralRef(reference)) => {
                    let escaped = format!("&{};", reference.xml10_content());
                    Ok(Token::Text(
                        quick_xml::escape::unescape(&escaped).as_deref().unwrap_or(&escaped).to_owned().into(),
                        at,
                    ))
                }
                Ok(_) => continue,
                Err(error) => {
                    Err(Fault::new(reader.buffer_position() as usize, format!("The XML is not well formed: {error}.")))
                }
            };
            (has_failed, follows_text) = (token.is_err(), matches!(token, Ok(Token::Text(..))));
            return Some(token);
        }
        None
    })
}

/// The tag is cut from `text` again, so that its parts outlive the event.
fn element<'a>(text: &'a str, start: &BytesStart, at: usize, is_empty: bool) -> Result<Token<'a>, Fault> {
    let fault = |message: String| Fault::new(at, message);
    let (tag, name_length) = (text.get(at + 1..at + 1 + start.len()), start.name().into_inner().len());
    let tag = tag
        .filter(|tag| tag.is_char_boundary(name_length))
        .ok_or_else(|| fault("The XML is not well formed.".into()))?;
    let mut attributes = smallvec::SmallVec::new();
    for attribute in Attributes::new(tag, name_length) {
        let attribute = attribute.map_err(|error| fault(format!("The XML is not well formed: {error}.")))?;
        let name = attribute.key.into_inner();
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        attributes
            .push((name, value.map_err(|error| fault(format!("The value of \"{name}\" cannot be read: {error}.")))?));
        if attributes.len() > MOST_ATTRIBUTES {
            return Err(fault(format!("An element has more than {MOST_ATTRIBUTES} attributes.")));
        }
    }
    let name = &tag[name_length - start.local_name().into_inner().len()..name_length];
    Ok(Token::Start(Element { name, attributes, is_empty, at }))
}
