package emulate

// The drivers have their own checksums. These are separate so that a mistake in one shows against the other.

func crc8(data []byte) (crc byte) {
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ crc>>7*0x4D
		}
	}
	return crc
}

func crcXModem(data []byte) (crc uint16) {
	for _, b := range data {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	return crc
}

func crcModbus(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ crc&1*0xA001
		}
	}
	return crc
}

func xor(data []byte) (check byte) {
	for _, b := range data {
		check ^= b
	}
	return check
}

func scipSum(line []byte) (sum byte) {
	for _, b := range line {
		sum += b
	}
	return sum%64 + '0'
}
