//! A load may be refused, or have rows that are not for the app, and diesel-async wants one named
//! future and stream for every case. With the combinators of `futures`, the compiler could not prove
//! that an app's transaction is `Send`.

use std::future::Ready;
use std::pin::Pin;
use std::task::{Context, Poll};

use diesel::QueryResult;
use futures_util::{FutureExt, Stream};

/// The future of a load, over the wrapped connection's futures.
#[derive(Debug)]
pub enum Loading<Load, Execute> {
    Query(Pin<Box<Load>>),
    /// A write whose only rows are those of our tests.
    Write(Pin<Box<Execute>>),
    Unsent(Ready<diesel::result::Error>),
}

impl<Load, Execute, S> Future for Loading<Load, Execute>
where
    Load: Future<Output = QueryResult<S>>,
    Execute: Future<Output = QueryResult<usize>>,
{
    type Output = QueryResult<Rows<S>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match self.get_mut() {
            Self::Query(rows) => {
                (rows.poll_unpin(context)).map_ok(|rows| Rows(Some(Box::pin(rows))))
            }
            Self::Write(count) => count.poll_unpin(context).map_ok(|_| Rows(None)),
            Self::Unsent(error) => error.poll_unpin(context).map(Err),
        }
    }
}

/// The rows of the stream `S`, or none at all.
#[derive(Debug)]
pub struct Rows<S>(Option<Pin<Box<S>>>);

impl<S: Stream> Stream for Rows<S> {
    type Item = S::Item;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<S::Item>> {
        match &mut self.get_mut().0 {
            Some(rows) => rows.as_mut().poll_next(context),
            None => Poll::Ready(None),
        }
    }
}
