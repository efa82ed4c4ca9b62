//! Versioned, bounded frames: two bytes of version, four of length, both big-endian, then a bincode
//! body.
//!
//! Symbols never pass through here. They follow a frame as raw bytes.

use std::pin::pin;
use std::task::{Context, Waker};

use bincode::config::standard;
use bincode::serde::{decode_from_slice, encode_into_std_write};
use quinn::{ReadExactError, RecvStream, SendStream};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
pub use crate::version::{MAX_FRAME, VERSION};

const HEADER: usize = 6;

/// Encodes a message as a whole frame. Fails if the body is longer than [`MAX_FRAME`].
pub fn encode(message: &impl Serialize) -> Result<Vec<u8>, Error> {
    let mut frame = vec![0; HEADER];
    let len = encode_into_std_write(message, &mut frame, standard())
        .map_err(|e| Error::Malformed(e.to_string()))?;
    if len > MAX_FRAME {
        return Err(Error::TooLarge(len));
    }
    frame[..2].copy_from_slice(&VERSION.to_be_bytes());
    frame[2..HEADER].copy_from_slice(&(len as u32).to_be_bytes());
    Ok(frame)
}

/// Decodes a message. Fails unless `frame` is exactly one whole frame of this version.
pub fn decode<T: DeserializeOwned>(frame: &[u8]) -> Result<T, Error> {
    match frame.split_first_chunk() {
        Some((header, body)) if body_len(*header)? == body.len() => decode_body(body),
        _ => Err(Error::Malformed(
            "its length is not the declared one".into(),
        )),
    }
}

fn body_len(header: [u8; HEADER]) -> Result<usize, Error> {
    let version = u16::from_be_bytes([header[0], header[1]]);
    if version != VERSION {
        return Err(Error::Version(version));
    }
    let len = u32::from_be_bytes([header[2], header[3], header[4], header[5]]) as usize;
    if len > MAX_FRAME {
        return Err(Error::TooLarge(len));
    }
    Ok(len)
}

fn decode_body<T: DeserializeOwned>(body: &[u8]) -> Result<T, Error> {
    // bincode allocates a declared length up to its limit, so the limit follows the size of the
    // frame. It counts an integer at its full width, which is up to eight times its encoding.
    const SMALL: usize = 32 << 10;
    let decoded = if body.len() <= SMALL {
        decode_from_slice(body, standard().with_limit::<{ 8 * SMALL }>())
    } else {
        decode_from_slice(body, standard().with_limit::<{ 8 * MAX_FRAME }>())
    };
    match decoded {
        Ok((message, used)) if used == body.len() => Ok(message),
        Ok(_) => Err(Error::Malformed("bytes follow the message".into())),
        Err(bincode::error::DecodeError::OtherString(reason)) => Err(Error::Malformed(reason)),
        Err(error) => Err(Error::Malformed(error.to_string())),
    }
}

/// Writes one message to a stream.
pub async fn write(stream: &mut SendStream, message: &impl Serialize) -> Result<(), Error> {
    Ok(stream.write_chunk(encode(message)?.into()).await?)
}

/// Reads one message from a stream. Memory grows only as bytes really arrive.
pub async fn read<T: DeserializeOwned>(stream: &mut RecvStream) -> Result<T, Error> {
    decode_body(&read_undecoded(stream).await?)
}

/// Reads one more message, unless the stream ends here.
pub async fn read_if_any<T: DeserializeOwned>(stream: &mut RecvStream) -> Result<Option<T>, Error> {
    let mut header = [0; HEADER];
    match stream.read_exact(&mut header).await {
        Ok(()) => decode_body(&read_body(stream, header).await?).map(Some),
        Err(ReadExactError::FinishedEarly(0)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// Reads the body of the next frame. This is not generic, so all types of message share its code.
async fn read_undecoded(stream: &mut RecvStream) -> Result<Vec<u8>, Error> {
    let mut header = [0; HEADER];
    stream.read_exact(&mut header).await?;
    read_body(stream, header).await
}

async fn read_body(stream: &mut RecvStream, header: [u8; HEADER]) -> Result<Vec<u8>, Error> {
    let len = body_len(header)?;
    let mut body = Vec::new();
    while body.len() < len {
        let Some(chunk) = stream.read_chunk(len - body.len(), true).await? else {
            return Err(Error::Malformed("the stream ends inside it".into()));
        };
        body.extend_from_slice(&chunk.bytes);
    }
    Ok(body)
}

/// Drops a stream from which nothing more is expected. Taking its end first, if that has arrived,
/// spares the STOP_SENDING and its acknowledgement that a plain drop costs.
pub fn release(mut stream: RecvStream) {
    let _ = pin!(stream.read_chunk(1, true)).poll(&mut Context::from_waker(Waker::noop()));
}
