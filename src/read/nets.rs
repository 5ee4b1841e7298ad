//! Reading the nets of a channel.
