//! Typed, bounds-checked reads from a glTF's buffers. The gltf crate's own readers trust the file, and can panic.

use std::cell::Cell;

use gltf::json::{
    accessor::{ComponentType, GenericComponentType, IndexComponentType, Type, sparse::Sparse},
    validation::Checked,
};
use interaural::AcousticMesh;

use super::{buffers::Buffers, document::Document};
use crate::mesh::surface::grouped;

/// Every use of a sparse accessor checks its order, so their sum has a limit.
const MAX_SPARSE_ENTRIES: u64 = 6 * AcousticMesh::MAX_TRIANGLES as u64;

pub struct Accessors<'a> {
    document: &'a Document,
    buffers: &'a Buffers<'a>,
    sparse_entries: Cell<u64>,
}

/// An accessor whose every element is known to lie within its buffer.
pub struct Accessor<'a> {
    pub count: usize,
    normalized: bool,
    /// `None` for zeros.
    dense: Option<Elements<'a>>,
    /// The indices, in increasing order, and the values that replace the dense ones there.
    sparse: Option<(Elements<'a>, Elements<'a>)>,
    component: ComponentType,
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    count: usize,
    stride: usize,
    component: ComponentType,
}

impl<'a> Accessors<'a> {
    pub fn new(document: &'a Document, buffers: &'a Buffers<'a>) -> Self {
        Self { document, buffers, sparse_entries: Cell::new(0) }
    }

    pub fn open(&self, index: usize, shape: Type) -> Result<Accessor<'a>, String> {
        let accessor = self.document.accessors.entry("accessor", index)?;
        if accessor.buffer_view.is_none() && accessor.sparse.is_none() {
            let compression = self.document.compression();
            return Err(compression.unwrap_or_else(|| format!("accessor {index} has no data")));
        }
        self.check(accessor, shape).map_err(|cause| format!("accessor {index}: {cause}"))
    }

    pub fn open_indices(&self, index: usize) -> Result<Accessor<'a>, String> {
        let accessor = self.open(index, Type::Scalar)?;
        if !is_unsigned(accessor.component) || accessor.normalized {
            return Err(format!("accessor {index}: indices must be unsigned integers"));
        }
        Ok(accessor)
    }

    fn check(&self, accessor: &gltf::json::Accessor, shape: Type) -> Result<Accessor<'a>, String> {
        let Checked::Valid(GenericComponentType(component)) = accessor.component_type else {
            return Err("its `componentType` is not one of glTF's".into());
        };
        if !matches!(accessor.type_, Checked::Valid(found) if found == shape) {
            return Err(format!("its `type` must be {}", format!("{shape:?}").to_uppercase()));
        }
        let count = accessor.count.0;
        if count > u64::from(u32::MAX) {
            return Err(format!("its `count` of {} is more than any file holds", grouped(count)));
        }
        let width = shape.multiplicity();
        let offset = accessor.byte_offset.unwrap_or_default().0;
        let dense = accessor.buffer_view.map(|view| view.value());
        let dense = dense.map(|view| self.elements(view, offset, count, component, width));
        let sparse = accessor.sparse.as_ref();
        let sparse = sparse.map(|sparse| self.sparse(sparse, count, component, width));
        Ok(Accessor {
            count: count as usize,
            normalized: accessor.normalized,
            dense: dense.transpose()?,
            sparse: sparse.transpose()?,
            component,
        })
    }

    fn sparse(
        &self,
        sparse: &Sparse,
        whole_count: u64,
        component: ComponentType,
        width: usize,
    ) -> Result<(Elements<'a>, Elements<'a>), String> {
        let Sparse { count, indices, values, .. } = sparse;
        let Checked::Valid(IndexComponentType(index_type)) = indices.component_type else {
            return Err("its sparse indices must be unsigned integers".into());
        };
        let (view, offset) = (indices.buffer_view.value(), indices.byte_offset.0);
        let indices = self.elements(view, offset, count.0, index_type, 1)?;
        let (view, offset) = (values.buffer_view.value(), values.byte_offset.0);
        let values = self.elements(view, offset, count.0, component, width)?;
        self.sparse_entries.set(self.sparse_entries.get() + count.0);
        if self.sparse_entries.get() > MAX_SPARSE_ENTRIES {
            let limit = grouped(MAX_SPARSE_ENTRIES);
            return Err(format!("the file uses more than the limit of {limit} sparse values"));
        }
        let all = (0..indices.count).map(|at| indices.number(at, 0));
        if !all.chain([whole_count as f64]).is_sorted_by(|earlier, later| earlier < later) {
            return Err("its sparse indices must increase, and stay below its `count`".into());
        }
        Ok((indices, values))
    }

    fn elements(
        &self,
        view: usize,
        offset: u64,
        count: u64,
        component: ComponentType,
        width: usize,
    ) -> Result<Elements<'a>, String> {
        let bytes = self.buffers.view(view)?;
        let size = component.size() * width;
        let stride = match self.document.buffer_views[view].byte_stride.map(|stride| stride.0) {
            // Old writers give 0 for tightly packed data.
            None | Some(0) => size,
            Some(stride) if stride >= size => stride,
            Some(stride) => {
                return Err(format!(
                    "buffer view {view} has a stride of {stride} for {size} bytes"
                ));
            }
        };
        let span =
            count.checked_sub(1).map_or(0, |last| last as u128 * stride as u128 + size as u128);
        if u128::from(offset) + span > bytes.len() as u128 {
            return Err(format!(
                "its {} elements do not fit in buffer view {view}",
                grouped(count)
            ));
        }
        Ok(Elements { bytes: &bytes[offset as usize..], count: count as usize, stride, component })
    }
}

impl Accessor<'_> {
    /// `N` is the width that it was opened with, and `index` is below `count`.
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let replaced =
            self.sparse.and_then(|(indices, values)| Some((values, indices.find(index)?)));
        let Some((elements, at)) = replaced.or(self.dense.map(|dense| (dense, index))) else {
            return [0.0; N];
        };
        std::array::from_fn(|axis| self.scaled(elements.number(at, axis)))
    }

    /// The equations of the glTF 2.0 specification for normalized integers.
    fn scaled(&self, number: f64) -> f64 {
        let full_scale = match self.component {
            _ if !self.normalized => return number,
            ComponentType::F32 => return number,
            ComponentType::I8 => f64::from(i8::MAX),
            ComponentType::U8 => f64::from(u8::MAX),
            ComponentType::I16 => f64::from(i16::MAX),
            ComponentType::U16 => f64::from(u16::MAX),
            ComponentType::U32 => f64::from(u32::MAX),
        };
        (number / full_scale).max(-1.0)
    }
}

impl Elements<'_> {
    fn number(&self, index: usize, axis: usize) -> f64 {
        let bytes = &self.bytes[index * self.stride + axis * self.component.size()..];
        match self.component {
            ComponentType::I8 => f64::from(bytes[0] as i8),
            ComponentType::U8 => f64::from(bytes[0]),
            ComponentType::I16 => f64::from(i16::from_le_bytes([bytes[0], bytes[1]])),
            ComponentType::U16 => f64::from(u16::from_le_bytes([bytes[0], bytes[1]])),
            ComponentType::U32 => f64::from(u32::from_le_bytes(first_four(bytes))),
            ComponentType::F32 => f64::from(f32::from_le_bytes(first_four(bytes))),
        }
    }

    /// Where `wanted` is among these increasing scalars.
    fn find(&self, wanted: usize) -> Option<usize> {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            match (self.number(middle, 0) as usize).cmp(&wanted) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some(middle),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }
}

fn first_four(bytes: &[u8]) -> [u8; 4] {
    [bytes[0], bytes[1], bytes[2], bytes[3]]
}

fn is_unsigned(component: ComponentType) -> bool {
    matches!(component, ComponentType::U8 | ComponentType::U16 | ComponentType::U32)
}
