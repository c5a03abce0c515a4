//! Ultra Fractal's curve through the stops of a gradient.

/// The sweeps that solve for a spline's slopes. Each at least halves the error, and a double has 53 bits.
const SWEEPS: usize = 60;

/// The level of one channel at one position.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    pub position: f64,
    pub level: f64,
}

/// What a curve does beyond its first and its last stop.
#[derive(Clone, Copy)]
pub enum Ends {
    /// It goes on from the last to the first, round a circle of this length.
    Joined { period: f64 },
    /// It keeps their levels.
    Level,
}

/// One channel of a gradient.
pub struct Curve {
    /// One for each stop, in order. The last leads back to the first, by a jump unless the ends are joined.
    segments: Vec<Segment>,
    ends: Ends,
}

/// The part of a curve from one stop to the next: a cubic, given by its ends and its slopes there.
#[derive(Clone, Copy)]
struct Segment {
    start: Stop,
    length: f64,
    rise: f64,
    start_slope: f64,
    end_slope: f64,
}

impl Segment {
    /// Whether its two stops are in one place. A curve is level on both sides of a jump.
    fn is_jump(self) -> bool {
        self.length < f64::EPSILON
    }

    /// Returns the slope of the straight line between its ends, or 0 for a jump.
    fn secant(self) -> f64 {
        if self.is_jump() {
            0.0
        } else {
            self.rise / self.length
        }
    }
}

impl Curve {
    /// Joins stops by straight lines. There is at least one, and their positions do not fall, nor span more than a period.
    pub fn straight(stops: &[Stop], ends: Ends) -> Self {
        let closing = Stop {
            position: match ends {
                Ends::Joined { period } => stops[0].position + period,
                Ends::Level => stops[stops.len() - 1].position,
            },
            ..stops[0]
        };
        let following = stops[1..].iter().chain([&closing]);
        let segment = |(&start, end): (&Stop, &Stop)| {
            let length = end.position - start.position;
            let rise = end.level - start.level;
            debug_assert!(length >= 0.0);
            Segment {
                start,
                length,
                rise,
                start_slope: rise / length,
                end_slope: rise / length,
            }
        };
        Self {
            segments: stops.iter().zip(following).map(segment).collect(),
            ends,
        }
    }

    /// Joins the same stops smoothly. Between two stops, the level never passes that of either.
    pub fn smooth(stops: &[Stop], ends: Ends) -> Self {
        let mut curve = Self::straight(stops, ends);
        let count = stops.len();
        for (k, slope) in spline_slopes(&curve.segments).into_iter().enumerate() {
            let before = (k + count - 1) % count;
            let slope = without_overshoot(
                slope,
                curve.segments[before].secant(),
                curve.segments[k].secant(),
            );
            curve.segments[before].end_slope = slope;
            curve.segments[k].start_slope = slope;
        }
        curve
    }

    /// Returns the level at any position. Where stops share one, it is that of the last of them.
    pub fn at(&self, position: f64) -> f64 {
        let first = self.segments[0].start.position;
        let position = match self.ends {
            Ends::Joined { period } => first + (position - first).rem_euclid(period),
            Ends::Level => position.clamp(first, f64::INFINITY),
        };
        if position.is_nan() {
            return f64::NAN;
        }
        let after = self
            .segments
            .partition_point(|segment| segment.start.position <= position);
        let segment = self.segments[after.saturating_sub(1)];
        if segment.is_jump() {
            return segment.start.level;
        }

        // A Hermite cubic is the straight line, bent by how far the slope at each end departs from that line's.
        let share = (position - segment.start.position) / segment.length;
        let straight =
            segment.start.level * (1.0 - share) + (segment.start.level + segment.rise) * share;
        let leaving = (segment.start_slope - segment.secant()) * segment.length;
        let arriving = (segment.end_slope - segment.secant()) * segment.length;
        straight + share * (1.0 - share) * (leaving * (1.0 - share) - arriving * share)
    }
}

/// Returns the slope, at the start of each segment, of the periodic cubic spline with two continuous derivatives.
/// Beside a jump it is held at 0.
fn spline_slopes(segments: &[Segment]) -> Vec<f64> {
    // Equal curvature on both sides of a stop ties its slope to those of its neighbours. Its own weighs twice as much
    // as theirs together, so Gauss-Seidel converges, and needs no special case for one or two stops.
    let count = segments.len();
    let mut slopes = vec![0.0; count];
    for _ in 0..SWEEPS {
        for (k, after) in segments.iter().enumerate() {
            let previous = (k + count - 1) % count;
            let before = segments[previous];
            if before.is_jump() || after.is_jump() {
                continue;
            }
            let from_before = after.length * (3.0 * before.secant() - slopes[previous]);
            let from_after = before.length * (3.0 * after.secant() - slopes[(k + 1) % count]);
            slopes[k] = (from_before + from_after) / (2.0 * (before.length + after.length));
        }
    }
    slopes
}

/// Limits the slope at a stop, given the secants on both sides, so that both cubics are monotonic (Hyman's filter).
fn without_overshoot(slope: f64, before: f64, after: f64) -> f64 {
    if before * after <= 0.0 {
        0.0
    } else if before > 0.0 {
        slope.clamp(0.0, 3.0 * before.min(after))
    } else {
        slope.clamp(3.0 * before.max(after), 0.0)
    }
}
