package fsm

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"time"
)

// setScalar stores from in to, or says what was wanted instead.
func setScalar(from, to reflect.Value) (wanted string) {
	number, isNumber := asFloat(from)
	whole, isWhole := asInt(from)
	switch {
	case to.Type() == reflect.TypeFor[time.Duration]():
		if !isNumber || math.Abs(number) > maxSeconds {
			return fmt.Sprintf("a number of seconds, up to %d", maxSeconds)
		}
		to.SetInt(int64(math.Round(number * float64(time.Second))))
	case to.Kind() == reflect.Bool:
		if from.Kind() != reflect.Bool {
			return "true or false"
		}
		to.SetBool(from.Bool())
	case to.Kind() == reflect.String && from.Kind() == reflect.String:
		to.SetString(from.String())
	case to.Kind() == reflect.String:
		if !isWhole || from.CanFloat() {
			return "text"
		}
		to.SetString(strconv.FormatInt(whole, 10))
	case to.CanFloat():
		if !isNumber || to.OverflowFloat(number) {
			return "a number"
		}
		to.SetFloat(number)
	case to.CanInt() && isWhole && !to.OverflowInt(whole):
		to.SetInt(whole)
	case to.CanUint() && isWhole && whole >= 0 && !to.OverflowUint(uint64(whole)):
		to.SetUint(uint64(whole))
	case to.CanInt() || to.CanUint():
		return "a whole number that fits " + to.Kind().String()
	default:
		return "a value for " + to.Type().String()
	}
	return ""
}

func asFloat(v reflect.Value) (float64, bool) {
	if v.CanFloat() {
		return v.Float(), true
	}
	whole, ok := asInt(v)
	return float64(whole), ok
}

func asInt(v reflect.Value) (int64, bool) {
	switch {
	case v.CanInt():
		return v.Int(), true
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return int64(v.Uint()), true
	case v.CanFloat() && v.Float() == math.Trunc(v.Float()) && math.Abs(v.Float()) <= 1<<53:
		return int64(v.Float()), true // JSON has only floats
	}
	return 0, false
}
