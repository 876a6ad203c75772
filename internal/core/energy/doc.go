// Package energy decides when and where the rover charges. It is part of the pure core.
package energy
