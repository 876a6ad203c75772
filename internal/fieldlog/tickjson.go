package fieldlog

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// storedTick is a tick as JSON holds it. Its scans have no ranges or intensities: those are in the messages just before it.
type storedTick struct {
	Tick
	// NonFinite holds NaN and infinities, which JSON lacks, by their path in the tick. The tick has 0 in their place.
	NonFinite map[string]string `json:"odd,omitempty"`
}

// encodeJSON encodes one value after another into the same memory.
func encodeJSON[T any](b *bytes.Buffer, v *T) ([]byte, error) {
	b.Reset()
	err := json.NewEncoder(b).Encode(v)
	return bytes.TrimSuffix(b.Bytes(), []byte("\n")), err
}

// encode leaves 0 in place of NaN and infinities.
func (t *storedTick) encode(b *bytes.Buffer) ([]byte, error) {
	t.NonFinite = nil
	if data, err := encodeJSON(b, t); err == nil {
		return data, nil
	}
	t.NonFinite = map[string]string{}
	eachFloat(reflect.ValueOf(&t.Tick), "", func(place string, v reflect.Value) {
		if x := v.Float(); math.IsNaN(x) || math.IsInf(x, 0) {
			t.NonFinite[place] = strconv.FormatFloat(x, 'g', -1, 64)
			v.SetFloat(0)
		}
	})
	return encodeJSON(b, t)
}

func (t *storedTick) decode(data []byte, format int) error {
	*t = storedTick{}
	if err := json.Unmarshal(data, t); err != nil {
		return err
	}
	restoreNonFinite(&t.Tick, t.NonFinite)
	if format == 1 {
		return t.addFormat1(data)
	}
	return nil
}

func restoreNonFinite[T any](tick *T, nonFinite map[string]string) {
	if nonFinite == nil {
		return
	}
	eachFloat(reflect.ValueOf(tick), "", func(place string, v reflect.Value) {
		if x, err := strconv.ParseFloat(nonFinite[place], 64); err == nil {
			v.SetFloat(x)
		}
	})
}

// eachFloat names places by their JSON names, as in /in/samples/0/battery/volts.
func eachFloat(v reflect.Value, place string, visit func(place string, v reflect.Value)) {
	switch kind := v.Kind(); {
	case v.CanFloat() && v.CanSet():
		visit(place, v)
	case kind == reflect.Pointer:
		eachFloat(v.Elem(), place, visit)
	case kind == reflect.Struct:
		for i := range v.NumField() {
			eachFloat(v.Field(i), strings.TrimSuffix(place+"/"+jsonName(v.Type().Field(i)), "/"), visit)
		}
	case kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			eachFloat(v.Index(i), place+"/"+strconv.Itoa(i), visit)
		}
	}
}
