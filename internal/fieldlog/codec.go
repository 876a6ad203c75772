package fieldlog

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"reflect"
	"slices"
)

// A codec copies values of one type into bytes and back, whatever fields the type may gain.
// It lets the loop queue a tick without allocating. The bytes never leave the process.
type codec struct {
	put func(b []byte, v reflect.Value) []byte
	get func(b []byte, v reflect.Value) (rest []byte) // reuses v's memory
}

func wordCodec(read func(reflect.Value) uint64, write func(reflect.Value, uint64)) codec {
	return codec{
		put: func(b []byte, v reflect.Value) []byte { return binary.AppendUvarint(b, read(v)) },
		get: func(b []byte, v reflect.Value) []byte {
			w, n := binary.Uvarint(b)
			write(v, w)
			return b[n:]
		},
	}
}

func bit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// codecFor needs a type that does not contain itself.
func codecFor(t reflect.Type) codec {
	switch zero := reflect.Zero(t); {
	case reflect.PointerTo(t).Implements(reflect.TypeFor[json.Marshaler]()) && t.Kind() == reflect.Struct:
	case t.Kind() == reflect.Bool:
		return wordCodec(func(v reflect.Value) uint64 { return bit(v.Bool()) }, func(v reflect.Value, w uint64) { v.SetBool(w == 1) })
	case zero.CanInt():
		return wordCodec(func(v reflect.Value) uint64 { return uint64(v.Int()) }, func(v reflect.Value, w uint64) { v.SetInt(int64(w)) })
	case zero.CanUint():
		return wordCodec(reflect.Value.Uint, reflect.Value.SetUint)
	case zero.CanFloat():
		return wordCodec(func(v reflect.Value) uint64 { return math.Float64bits(v.Float()) },
			func(v reflect.Value, w uint64) { v.SetFloat(math.Float64frombits(w)) })
	case t.Kind() == reflect.String:
		return codec{putString, getString}
	case t.Kind() == reflect.Struct:
		return structCodec(t)
	case t.Kind() == reflect.Pointer:
		return pointerCodec(t)
	case t.Kind() == reflect.Slice:
		return sliceCodec(t)
	}
	return codec{putJSON, getJSON}
}

func putString(b []byte, v reflect.Value) []byte {
	return append(binary.AppendUvarint(b, uint64(v.Len())), v.String()...)
}

func getBytes(b []byte) (text, rest []byte) {
	size, n := binary.Uvarint(b)
	return b[n:][:size], b[n:][size:]
}

func getString(b []byte, v reflect.Value) []byte {
	text, rest := getBytes(b)
	if string(text) != v.String() {
		v.SetString(string(text))
	}
	return rest
}

// putJSON handles the rare kinds, such as maps, at the cost of allocating. What JSON cannot hold is lost,
// and a replay then says that it differs.
func putJSON(b []byte, v reflect.Value) []byte {
	text, _ := json.Marshal(v.Addr().Interface())
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

func getJSON(b []byte, v reflect.Value) []byte {
	text, rest := getBytes(b)
	v.SetZero()
	_ = json.Unmarshal(text, v.Addr().Interface())
	return rest
}

func structCodec(t reflect.Type) codec {
	var indexes []int
	var fields []codec
	for f := range t.Fields() {
		if f.IsExported() || f.Anonymous && f.Type.Kind() == reflect.Struct {
			indexes, fields = append(indexes, f.Index[0]), append(fields, codecFor(f.Type))
		}
	}
	return codec{
		put: func(b []byte, v reflect.Value) []byte {
			for i, f := range fields {
				b = f.put(b, v.Field(indexes[i]))
			}
			return b
		},
		get: func(b []byte, v reflect.Value) []byte {
			for i, f := range fields {
				b = f.get(b, v.Field(indexes[i]))
			}
			return b
		},
	}
}

func pointerCodec(t reflect.Type) codec {
	target := codecFor(t.Elem())
	return codec{
		put: func(b []byte, v reflect.Value) []byte {
			if v.IsNil() {
				return append(b, 0)
			}
			return target.put(append(b, 1), v.Elem())
		},
		get: func(b []byte, v reflect.Value) []byte {
			if b[0] == 0 {
				v.SetZero()
				return b[1:]
			}
			if v.IsNil() {
				v.Set(reflect.New(t.Elem()))
			}
			return target.get(b[1:], v.Elem())
		},
	}
}

// sliceCodec keeps nil and empty apart, as JSON does: it stores 0 for nil, and otherwise the length plus one.
func sliceCodec(t reflect.Type) codec {
	element := codecFor(t.Elem())
	isRanges, isBytes := t == reflect.TypeFor[[]float32](), t == reflect.TypeFor[[]byte]() // the bulk of the data
	return codec{
		put: func(b []byte, v reflect.Value) []byte {
			b = binary.AppendUvarint(b, uint64(v.Len())+bit(!v.IsNil()))
			if isRanges {
				ranges, _ := reflect.TypeAssert[[]float32](v)
				b = slices.Grow(b, 4*len(ranges))
				for _, r := range ranges {
					b = binary.LittleEndian.AppendUint32(b, math.Float32bits(r))
				}
				return b
			}
			if isBytes {
				return append(b, v.Bytes()...)
			}
			for i := range v.Len() {
				b = element.put(b, v.Index(i))
			}
			return b
		},
		get: func(b []byte, v reflect.Value) []byte {
			stored, n := binary.Uvarint(b)
			size := int(stored) - 1
			b = b[n:]
			switch {
			case size < 0:
				v.SetZero()
			case v.IsNil() || v.Cap() < size:
				v.Set(reflect.MakeSlice(t, size, size))
			default:
				v.SetLen(size)
			}
			if isRanges {
				ranges, _ := reflect.TypeAssert[[]float32](v)
				for i := range ranges {
					ranges[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
				}
				return b[4*len(ranges):]
			}
			if isBytes {
				return b[copy(v.Bytes(), b):]
			}
			for i := range size {
				b = element.get(b, v.Index(i))
			}
			return b
		},
	}
}
