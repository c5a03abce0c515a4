//! The calls that a worker can be asked, and what answers each.

use frac::{
    Stop,
    files::Export,
    internal::{
        Outcome,
        handlers::{self, Preview, Reply, Request, Samples, Tally, senseless, to_json},
    },
};
use serde::Deserialize;
use serde_json::Value;

use crate::{
    formula::{self, Spec},
    host::{Meter, Part, Worker, send},
    messages::located,
};

/// The JSON at the head of a call. The reply is JSON too, unless a variant says otherwise.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Call {
    // For these, the body is that of one of the studio page's requests.
    /// A request to one of the handlers, with its `entry` header.
    Studio { route: String, entry: Option<usize> },
    /// The bytes of a whole file, with progress on the way.
    Export,

    // For these, the body describes a picture, as that of the page's `render` request does.
    /// Whether the picture is worth spreading over several workers.
    Survey,
    /// The bytes of the rows from `start` to just before `end`, and as JSON the [`Tally`] of what went wrong in them.
    Rows {
        start: u32,
        end: u32,
        samples: Samples,
    },
    /// The bytes that the page expects after the pixels, given the tallies of all rows.
    Report(Vec<Tally>),
    /// The package's warnings, given the tallies of all rows.
    Warnings(Vec<Tally>),

    // For these, the body is a formula's file, or empty.
    /// The list of bundled formulas.
    Library,
    /// A formula's text, size, parameters and warnings.
    Compile(Spec),
    /// The body for `Rows` that gives a picture, or the values of `variable`.
    Plan {
        spec: Spec,
        options: Value,
        variable: Option<String>,
        recolor: bool,
    },
    /// The point at a column and a row.
    Point {
        spec: Spec,
        options: Value,
        pixel: [f64; 2],
    },
}

/// What a worker keeps between calls. All of it is cache, so any worker can answer any call.
#[derive(Default)]
pub struct State {
    host: Worker,
    /// The picture of the last strip, since the next strip is likely to be of it too.
    picture: Option<Picture>,
}

/// A picture that is ready to give any of its rows.
struct Picture {
    /// The request's body, by which the picture is known again.
    body: Vec<u8>,
    preview: Preview,
}

impl State {
    /// Runs a call, and sends its reply.
    pub fn answer(&mut self, call: Call, body: &[u8]) -> Outcome {
        // A worker that is running cannot be told to stop. It is ended instead.
        let request = Request {
            host: &self.host,
            body,
            entry: None,
            stop: &Stop::new(),
        };
        let reply = match call {
            Call::Studio { route, entry } => {
                let handler = handlers::find(&route)
                    .ok_or_else(|| senseless(format!("there is no route {route}")))?;
                handler(&Request { entry, ..request })?
            }
            Call::Export => {
                let mut file = Vec::new();
                handlers::export(&request, &Export::new().observer(&Meter), &mut file)?;
                Reply::Bytes(file)
            }
            Call::Survey => Reply::json(Preview::survey(&request)?),
            Call::Rows {
                start,
                end,
                samples,
            } => {
                let preview = preview(&mut self.picture, &request)?;
                // The tally is taken even after a failure, so that it is not counted with later rows.
                let rows = preview.rows(start..end, &samples);
                send(Part::Json, &to_json(preview.take_tally()));
                Reply::Bytes(rows?)
            }
            Call::Report(tallies) => {
                Reply::Bytes(preview(&mut self.picture, &request)?.report(tallies))
            }
            Call::Warnings(tallies) => Reply::json(located(
                &preview(&mut self.picture, &request)?.warnings(tallies),
            )),
            Call::Library => formula::library(),
            Call::Compile(spec) => formula::describe(&spec.recipe(body)?)?,
            Call::Plan {
                spec,
                options,
                variable,
                recolor,
            } => formula::plan(spec.recipe(body)?, options, variable.as_deref(), recolor)?,
            Call::Point {
                spec,
                options,
                pixel,
            } => formula::point(spec.recipe(body)?, options, pixel)?,
        };
        match reply {
            Reply::Json(json) => send(Part::Json, &json),
            Reply::Bytes(bytes) => send(Part::Bytes, &bytes),
        }
        Ok(())
    }
}

/// Returns the picture of a request, and keeps it as `last`.
fn preview<'a>(last: &'a mut Option<Picture>, request: &Request) -> Outcome<&'a Preview> {
    // Another picture is dropped before the new one is made, since each may hold a long reference orbit.
    let same = last.take().filter(|picture| picture.body == request.body);
    let picture = match same {
        Some(same) => same,
        None => Picture {
            body: request.body.into(),
            preview: Preview::new(request)?,
        },
    };
    Ok(&last.insert(picture).preview)
}
