package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/format/logline"
)

// localConfig is read when no file is named and it is there.
const localConfig = "config.toml"

const withoutConfig = "./" + localConfig + " or " + config.SystemFile + " if it is there, else the defaults"

// configFlags say which configuration a command works on.
type configFlags struct {
	path string
	sets []string
}

func (f *configFlags) register(cmd *cobra.Command, without string) {
	cmd.Flags().StringVar(&f.path, "config", "", "the configuration `FILE` (without it: "+without+")")
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "override one setting, as `table.key=VALUE`; may be repeated")
}

// find chooses the default file if none is named.
func (f *configFlags) find() {
	for _, path := range []string{localConfig, config.SystemFile} {
		if _, err := os.Stat(path); f.path == "" && err == nil {
			f.path = path
		}
	}
}

// read reads the configuration, and none of the files that it names.
func (f *configFlags) read() (*config.Config, error) {
	f.find()
	return config.Load(f.path, f.sets)
}

// load reads the configuration and all that it names, and logs the warnings.
func (f *configFlags) load(cmd *cobra.Command, open func(*config.Config) (*setup.Rover, error)) (*setup.Rover, error) {
	c, err := f.read()
	if invalid, ok := errors.AsType[*config.InvalidError](err); ok {
		return nil, errors.Join(err, setup.CheckFiles(invalid.Partial))
	} else if err != nil {
		return nil, err
	}
	rover, err := open(c)
	if err != nil {
		return nil, err
	}
	log := logline.New(cmd.ErrOrStderr(), c.Log.SlogLevel())
	for _, warning := range rover.Warnings {
		log.Warn(warning)
	}
	for _, s := range rover.States {
		log.Debug("state "+s.Path, "from", cmp.Or(s.Source, "roverd"), "bases", s.Bases)
	}
	return rover, nil
}

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print one JSON object, and nothing else, on standard output")
}
