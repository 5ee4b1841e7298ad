//! Reading model.
