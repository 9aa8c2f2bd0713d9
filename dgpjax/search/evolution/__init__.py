"""The paper's generation loop, for trees and for plain sequences."""
