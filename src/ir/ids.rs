//! The numbers of nodes and blocks, and the tables that they index.

use std::fmt;

use typed_index_collections::TiVec;

/// Defines an index of 32 bits, which listings show after a prefix.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> usize {
                id.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}{}", $prefix, self.0)
            }
        }
    };
}

id! {
    /// The number of a node. Nodes are numbered as they are made, which is an order to run them in.
    NodeId, "n"
}

id! {
    /// The number of a block, which is higher than that of the block around it.
    BlockId, "b"
}

/// The block that holds the whole program.
pub const ROOT: BlockId = BlockId(0);

impl NodeId {
    /// A number that is higher than every node's.
    pub const END: Self = Self(u32::MAX);

    /// Lists the nodes from this one up to, but not including, `end`.
    pub fn until(self, end: Self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.0..end.0).map(Self)
    }
}

/// A table with an entry for each node of a graph.
pub type PerNode<T> = TiVec<NodeId, T>;

/// A table with an entry for each block of a graph.
pub type PerBlock<T> = TiVec<BlockId, T>;
