//! Writes small ONNX upscalers, so that no model has to be kept here. The benchmarks use it too.

#![allow(dead_code, reason = "no user needs all of it")]

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// A protobuf field that holds a number.
fn number(field: u64, value: usize) -> Vec<u8> {
    [varint(field << 3), varint(value as u64)].concat()
}

/// One that holds a text, bytes or a message.
fn nested(field: u64, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&varint(field << 3 | 2), &varint(bytes.as_ref().len() as u64), bytes.as_ref()].concat()
}

fn list(field: u64, values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| number(field, value)).collect()
}

/// A node's attribute of whole numbers.
fn whole_numbers(name: &str, values: &[usize]) -> Vec<u8> {
    nested(5, [nested(1, name), list(8, values), number(20, 7)].concat())
}

/// A graph whose nodes follow one another.
#[derive(Default)]
struct Chain {
    graph: Vec<u8>,
    length: usize,
}

impl Chain {
    fn add(&mut self, operator: &str, attributes: &[u8], weights: &[(&[usize], Vec<f32>)]) {
        let mut node = nested(1, self.length.to_string());
        self.length += 1;
        for (index, (shape, values)) in weights.iter().enumerate() {
            let name = format!("{}.{index}", self.length);
            let bytes: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
            self.graph.extend(nested(
                5,
                [list(1, shape), number(2, 1), nested(8, &name), nested(9, bytes)].concat(),
            ));
            node.extend(nested(1, name));
        }
        node.extend([&nested(2, self.length.to_string()), &nested(4, operator), attributes].concat());
        self.graph.extend(nested(1, node));
    }

    /// A 3x3 convolution. `weight` is given the output and input channels, and the offset each way.
    fn convolve(&mut self, [inputs, outputs]: [usize; 2], weight: impl Fn(usize, usize, [f32; 2]) -> f32) {
        let tap = |i: usize| {
            weight(i / 9 / inputs, i / 9 % inputs, [(i % 3) as f32 - 1.0, (i / 3 % 3) as f32 - 1.0])
        };
        let attributes = [whole_numbers("kernel_shape", &[3, 3]), whole_numbers("pads", &[1; 4])].concat();
        self.add(
            "Conv",
            &attributes,
            &[(&[outputs, inputs, 3, 3], (0..9 * inputs * outputs).map(tap).collect())],
        );
    }
}

/// A model that enlarges bilinearly.
#[derive(Clone, Copy)]
pub struct Onnx {
    pub zoom: usize,
    pub channels: usize,
    /// The side that it insists on.
    pub fixed: Option<usize>,
    pub is_interleaved: bool,
    /// It keeps its result between a 16th of this value and all of it.
    pub white: f32,
    /// Its result is multiplied by this.
    pub gain: f32,
    /// Layers of 64 channels that only take time.
    pub idle_layers: usize,
    /// An operator at its end.
    pub last: &'static str,
}

impl Onnx {
    /// The frozen project of format 3 names its bytes by their hash, so they must stay as they are.
    pub const TINY: Self = Self {
        zoom: 4,
        channels: 3,
        fixed: None,
        is_interleaved: false,
        white: 1.0,
        gain: 1.0,
        idle_layers: 0,
        last: "Identity",
    };

    pub fn bytes(self) -> Vec<u8> {
        let (Self { zoom, channels, .. }, mut chain, mut width) = (self, Chain::default(), self.channels);
        if self.is_interleaved {
            chain.add("Transpose", &whole_numbers("perm", &[0, 3, 1, 2]), &[]);
        }
        for _ in 0..self.idle_layers {
            chain.convolve([width, 64], |to, from, offset| {
                f32::from(to == from && offset[0].abs() + offset[1].abs() < 0.5)
            });
            chain.add("PRelu", &[], &[(&[64, 1, 1], vec![0.25; 64])]);
            width = 64;
        }
        chain.convolve([width, channels * zoom * zoom], |to, from, [dx, dy]| {
            let near = |part: usize, offset: f32| {
                (1.0 - ((part as f32 + 0.5) / zoom as f32 - 0.5 - offset).abs()).max(0.0)
            };
            f32::from(to / (zoom * zoom) == from)
                * near(to % zoom, dx)
                * near(to / zoom % zoom, dy)
                * self.gain
        });
        let block = nested(5, [nested(1, "blocksize"), number(3, zoom), number(20, 2)].concat());
        let mode = nested(5, [nested(1, "mode"), nested(4, "CRD"), number(20, 3)].concat());
        chain.add("DepthToSpace", &[block, mode].concat(), &[]);
        chain.add("Clip", &[], &[(&[], vec![self.white / 16.0]), (&[], vec![self.white])]);
        if self.is_interleaved {
            chain.add("Transpose", &whole_numbers("perm", &[0, 2, 3, 1]), &[]);
        }
        chain.add(self.last, &[], &[]);

        let side = |name: &str| self.fixed.map_or(nested(2, name), |side| number(1, side));
        let mut sides = vec![number(1, 1), side("height"), side("width")];
        sides.insert(if self.is_interleaved { 3 } else { 1 }, number(1, channels));
        let shape: Vec<_> = sides.into_iter().flat_map(|side| nested(1, side)).collect();
        let floats = |name: usize, shape: Vec<u8>| {
            [nested(1, name.to_string()), nested(2, nested(1, [number(1, 1), shape].concat()))].concat()
        };
        let ends = [nested(11, floats(0, nested(2, shape))), nested(12, floats(chain.length, Vec::new()))];
        [number(1, 8), nested(7, [chain.graph, ends.concat()].concat()), nested(8, number(2, 17))].concat()
    }
}
