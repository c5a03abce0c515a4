//! Says what answers each call.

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

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Call {
    /// The body is that of one of the page's requests.
    Studio {
        route: String,
        entry: Option<usize>,
    },
    Export,

    /// For these, the body is that of the page's `render` request, and [`Preview`] has their meanings.
    Survey,
    Rows {
        start: u32,
        end: u32,
        samples: Samples,
    },
    Report(Vec<Tally>),
    Warnings(Vec<Tally>),

    Library,
    /// For these, the body is a formula's file.
    Compile(Spec),
    Plan {
        spec: Spec,
        options: Value,
        variable: Option<String>,
    },
    Point {
        spec: Spec,
        options: Value,
        pixel: [f64; 2],
    },
}

#[derive(Default)]
pub struct State {
    host: Worker,
    /// This is the picture of the last strip, with its request, since the next strip is likely to be of it too.
    preview: Option<(Vec<u8>, Preview)>,
}

impl State {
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
                let preview = preview(&mut self.preview, &request)?;
                let rows = preview.rows(start..end, &samples);
                send(Part::Json, &to_json(preview.take_tally()));
                Reply::Bytes(rows?)
            }
            Call::Report(tallies) => {
                Reply::Bytes(preview(&mut self.preview, &request)?.report(tallies))
            }
            Call::Warnings(tallies) => Reply::json(located(
                &preview(&mut self.preview, &request)?.warnings(tallies),
            )),
            Call::Library => formula::library(),
            Call::Compile(spec) => formula::describe(&spec.recipe(body)?)?,
            Call::Plan {
                spec,
                options,
                variable,
            } => formula::plan(spec.recipe(body)?, options, variable.as_deref())?,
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

fn preview<'a>(
    last: &'a mut Option<(Vec<u8>, Preview)>,
    request: &Request,
) -> Outcome<&'a Preview> {
    let same = last.take().filter(|(body, _)| body == request.body);
    let current = match same {
        Some(same) => same,
        None => (request.body.into(), Preview::new(request)?),
    };
    Ok(&last.insert(current).1)
}
