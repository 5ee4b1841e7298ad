//! Binary trees and their generators.
