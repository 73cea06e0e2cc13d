//! The rotation arithmetic of `docs/format.md`, one number at a time.

type Quaternion = [f32; 4];

fn map4(f: impl Fn(usize) -> f32) -> Quaternion {
    [0, 1, 2, 3].map(f)
}

fn dot3(a: &[f32], b: &[f32]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn dot4(a: Quaternion, b: Quaternion) -> f32 {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

fn horner(x: f32, coefficients: &[f32]) -> f32 {
    coefficients
        .iter()
        .copied()
        .rev()
        .reduce(|sum, coefficient| sum * x + coefficient)
        .unwrap()
}

pub(crate) fn normalize(q: Quaternion) -> Quaternion {
    q.map(|x| x * (1.0 / dot4(q, q).sqrt()))
}

pub(crate) fn unit_f64(q: [f64; 4]) -> Quaternion {
    let length = ((q[0] * q[0] + q[1] * q[1]) + (q[2] * q[2] + q[3] * q[3])).sqrt();
    if length > 0.0 {
        q.map(|x| (x / length) as f32)
    } else {
        [0.0, 0.0, 0.0, 1.0]
    }
}

fn multiply(a: Quaternion, b: Quaternion) -> Quaternion {
    let cross = |i: usize| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
    map4(|i| {
        if i < 3 {
            (a[3] * b[i] + a[i] * b[3]) + cross(i)
        } else {
            a[3] * b[3] - dot3(&a, &b)
        }
    })
}

pub(crate) fn constant_rotation(v: [f32; 3]) -> Quaternion {
    let k = 2.0 / (dot3(&v, &v) + 1.0);
    [v[0] * k, v[1] * k, v[2] * k, k - 1.0]
}

pub(crate) fn with_basis(pre: [f32; 3], r: Quaternion, post: Option<[f32; 3]>) -> Quaternion {
    let q = multiply([pre[0], pre[1], pre[2], (1.0 - dot3(&pre, &pre)) * 0.5], r);
    normalize(post.map_or(q, |[x, y, z]| multiply(q, [x, y, z, 1.0])))
}

pub(crate) fn rotation(format: usize, v: [f32; 3], dropped: usize) -> Quaternion {
    match format {
        0 => {
            let [(sh, ch), (sp, cp), (sb, cb)] = v.map(|turns| {
                let x = turns - ((turns + 12582912.0) - 12582912.0);
                let square = (x * x).min(0.25);
                let sin = horner(
                    square,
                    &[
                        std::f32::consts::PI,
                        -5.167711,
                        2.550088,
                        -0.5983464,
                        0.07775567,
                    ],
                ) * x;
                (
                    sin,
                    horner(
                        square,
                        &[1.0, -4.9347954, 4.0584474, -1.3320681, 0.22003005],
                    ),
                )
            });
            let (x, y, z, w) = (ch * sp, sh * cp, sh * sp, ch * cp);
            [
                x * cb + y * sb,
                y * cb - x * sb,
                w * sb - z * cb,
                w * cb + z * sb,
            ]
        }
        1 => {
            let square = dot3(&v, &v).min(4.5);
            let k = horner(
                square,
                &[
                    1.0,
                    -0.16666666,
                    0.008333311,
                    -0.0001983903,
                    2.7457136e-6,
                    -2.3000645e-8,
                ],
            );
            let w = horner(
                square,
                &[
                    1.0,
                    -0.4999999,
                    0.041666385,
                    -0.0013886006,
                    2.4672418e-5,
                    -2.490673e-7,
                ],
            );
            [v[0] * k, v[1] * k, v[2] * k, w]
        }
        _ => {
            let mut q = v.to_vec();
            q.insert(dropped, (1.0 - dot3(&v, &v)).max(0.0).sqrt());
            map4(|i| q[i])
        }
    }
}

pub(crate) fn interpolate(mut a: Quaternion, b: Quaternion, mut u: f32, nlerp: bool) -> Quaternion {
    let cos = dot4(a, b);
    let mut b = if cos.is_sign_negative() {
        b.map(|x| -x)
    } else {
        b
    };
    if nlerp {
        return map4(|i| a[i] * (1.0 - u) + b[i] * u);
    }
    let mut y = (1.0 - cos.abs()) * 0.5;
    if y >= 0.045 {
        for _ in 0..2 {
            let middle = normalize(map4(|i| a[i] + b[i]));
            (a, b, u) = if u < 0.5 {
                (a, middle, u + u)
            } else {
                (middle, b, u + u - 1.0)
            };
        }
        y = (1.0 - dot4(a, b)) * 0.5;
    }
    let s = u + u - 1.0;
    let p = 1.0 - s * s;
    let terms = [
        -1.0 / 3.0,
        horner(p, &[-4.0 / 15.0, 2.0 / 15.0]),
        horner(p, &[-8.0 / 35.0, 13.0 / 63.0, -17.0 / 315.0]),
    ];
    let [c1, c2, c3] = terms.map(|term| 0.5 * s * p * term);
    let weight = horner(y.max(0.0), &[u, c1, c2, c3]);
    map4(|i| a[i] + (b[i] - a[i]) * weight)
}
