//! Björn Ottosson's Oklab, a colour space in which equal steps look about equal.
//!
//! Its coordinates are a lightness from 0 to 1, and two axes that run from green to red and from blue to yellow.

use std::array;

use super::srgb::{from_light, settle, to_light};

type Matrix = [[f64; 3]; 3];

/// From Oklab to the cube roots of the responses of the three kinds of cone.
const TO_CONES: Matrix = [
    [1.0, 0.396_337_777_4, 0.215_803_757_3],
    [1.0, -0.105_561_345_8, -0.063_854_172_8],
    [1.0, -0.089_484_177_5, -1.291_485_548],
];
/// From those responses to red, green and blue light.
const TO_LIGHT: Matrix = [
    [4.076_741_662_1, -3.307_711_591_3, 0.230_969_929_2],
    [-1.268_438_004_6, 2.609_757_401_1, -0.341_319_396_5],
    [-0.004_196_086_3, -0.703_418_614_7, 1.707_614_701],
];

/// Returns the levels of a colour. Those that sRGB cannot show are clipped.
pub fn to_levels(lab: [f64; 3]) -> [f64; 3] {
    let cones = product(TO_CONES, lab).map(|root| root * root * root);
    product(TO_LIGHT, cones).map(|light| settle(255.0 * from_light(light)))
}

/// Undoes [`to_levels`]. The published inverses have only ten digits, which would not bring a stop's own colour back.
pub fn from_levels(levels: [f64; 3]) -> [f64; 3] {
    let light = levels.map(|level| to_light(level / 255.0));
    solve(TO_CONES, solve(TO_LIGHT, light).map(libm::cbrt))
}

fn product(matrix: Matrix, [x, y, z]: [f64; 3]) -> [f64; 3] {
    matrix.map(|[a, b, c]| a * x + b * y + c * z)
}

/// Returns the vector whose [`product`] with the matrix is `result`, by Cramer's rule.
fn solve(matrix: Matrix, result: [f64; 3]) -> [f64; 3] {
    array::from_fn(|column| {
        let mut replaced = matrix;
        for (row, value) in replaced.iter_mut().zip(result) {
            row[column] = value;
        }
        determinant(replaced) / determinant(matrix)
    })
}

fn determinant([[a, b, c], [d, e, f], [g, h, i]]: Matrix) -> f64 {
    a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
}

#[test]
fn whole_levels_come_back_exactly() {
    let some = [0.0, 1.0, 10.0, 11.0, 77.0, 128.0, 254.0, 255.0];
    for red in some {
        for green in some {
            for blue in some {
                let levels = [red, green, blue];
                assert_eq!(to_levels(from_levels(levels)), levels);
            }
        }
    }
}
